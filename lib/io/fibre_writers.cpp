#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "germgrain/error.hpp"
#include "germgrain/fibres.hpp"
#include "io/fibre_columns.hpp"
#include "io/numbers.hpp"
#include "io/object_spool.hpp"
#include "io/object_writers.hpp"
#include "io/overlay.hpp"

namespace germgrain {
namespace {

using namespace detail;

class FibreTable final : public FibreWriter {
 public:
  FibreTable(const std::filesystem::path& path, const ImageInfo& image) : file_(path), columns_(image) {
    for (const TableColumn& column : columns_.list()) pending_ += column.name + ',';
    pending_.back() = '\n';
  }

  void write(std::span<const FibreSegment> segments) override {
    for (const FibreSegment& segment : segments) add(segment);
    file_.write(pending_);
    pending_.clear();
  }

  void commit() override {
    write({});
    file_.commit();
  }

 private:
  void add(const FibreSegment& segment) {
    const std::vector<double> values = columns_.values(++count_, segment);
    for (std::size_t i = 0; i < values.size(); ++i) {
      append_fixed(pending_, values[i], columns_.list()[i].decimals);
      pending_ += i + 1 < values.size() ? ',' : '\n';
    }
  }

  OutputFile file_;
  FibreColumns columns_;
  std::string
      pending_;  ///< The header waits here for the first row, so a run that fails early prints nothing.
  std::size_t count_ = 0;
};

class FibreOverlay final : public FibreWriter {
 public:
  FibreOverlay(const std::filesystem::path& path, const Image& image, const Channel& channel,
               const RunOptions& run)
      : file_(path, image, channel, run), last_row_(image.info().height - image.info().data_bar_rows - 1) {}

  void write(std::span<const FibreSegment> segments) override {
    for (const FibreSegment& s : segments)
      spool_.add(s.hidden ? hidden : seen, s.fibre,
                 {.x = s.x0,
                  .y = s.y0,
                  .length = std::hypot(s.x1 - s.x0, s.y1 - s.y0),
                  .width = s.width,
                  .angle = std::atan2(s.y1 - s.y0, s.x1 - s.x0)});
  }

  void commit() override {
    file_.commit([this](Canvas& canvas) {
      draw(canvas, hidden, 0.3);
      draw(canvas, seen, 1);
    });
  }

 private:
  enum Bin : std::size_t { hidden, seen };

  void draw(Canvas& canvas, Bin bin, double opacity) const {
    constexpr std::array<Colour, 5> colours{
        {{255, 190, 0}, {0, 170, 255}, {255, 40, 200}, {0, 215, 60}, {255, 70, 20}}};
    spool_.for_each(bin, [&](std::uint64_t fibre, const Object& strip) {
      // Thin fibres get thin lines, or the two edges would hide them.
      const Pen pen{colours.at(fibre % colours.size()),
                    std::clamp(strip.width / canvas.reduction() / 7, 0.8, 2.0), opacity};
      const double across = std::cos(strip.angle), down = std::sin(strip.angle);
      for (const double side : {-0.5, 0.5}) {
        Point from{strip.x - side * strip.width * down, strip.y + side * strip.width * across},
            to{from.x + strip.length * across, from.y + strip.length * down};
        // Where an axis meets the data bar at a slant, one edge would go on into it.
        if (from.y > to.y) std::swap(from, to);
        if (from.y > last_row_) continue;
        if (to.y > last_row_) to = {from.x + (last_row_ - from.y) / down * across, last_row_};
        canvas.line(from, to, pen);
      }
    });
  }

  OverlayFile file_;
  double last_row_;
  ObjectSpool spool_;  ///< Each segment by its start, and its direction in radians.
};

}  // namespace

std::unique_ptr<FibreWriter> open_fibre_writer(const std::filesystem::path& path, const ImageInfo& image) {
  const std::string type = extension_of(path);
  if (!type.empty() && type != ".csv" && type != ".txt")
    throw OptionError(fmt::format("{}: {} is not a format for fibres; use .csv", path.string(), type));
  return std::make_unique<FibreTable>(path, image);
}

std::unique_ptr<FibreWriter> open_fibre_overlay_writer(const std::filesystem::path& path, const Image& image,
                                                       const Channel& channel, const RunOptions& run) {
  return std::make_unique<FibreOverlay>(path, image, channel, run);
}

}  // namespace germgrain
