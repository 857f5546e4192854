#include "io/overlay.hpp"

#include <fmt/core.h>

#include "germgrain/error.hpp"
#include "image/channel.hpp"
#include "io/object_spool.hpp"
#include "io/object_writers.hpp"
#include "io/outline.hpp"
#include "support/parallel.hpp"

namespace germgrain {
namespace detail {
namespace {

bool is_jpeg(const std::filesystem::path& path) {
  const std::string type = extension_of(path);
  if (type == ".jpg" || type == ".jpeg") return true;
  if (type == ".png" || type.empty()) return false;
  throw OptionError(
      fmt::format("{}: an overlay is a PNG or a JPEG; end its name with .png or .jpg", path.string()));
}

class OverlayWriter final : public NumberedWriter {
 public:
  OverlayWriter(const std::filesystem::path& path, const Image& image, const Channel& channel,
                const RunOptions& run)
      : file_(path, image, channel, run) {}

  void commit() override {
    file_.commit([this](Canvas& canvas) {
      spool_.for_each(0, [&canvas](std::uint64_t, const Object& object) {
        constexpr Colour sure{255, 120, 0}, doubtful{0, 190, 255};  // both show on white and on black
        // Outlines that shrink to dots are faint, so that a crowd shows its density and not a blot.
        const double radius = object.radius / canvas.reduction();
        const Pen pen{object.score >= 0.5 ? sure : doubtful, radius > 15 ? 1.5 : 1,
                      std::clamp(radius, 0.3, 1.0)};
        canvas.polygon(outline(object, 0.1 * canvas.reduction()), pen);
      });
    });
  }

 private:
  void add(std::uint64_t id, const Object& object) override { spool_.add(0, id, object); }

  OverlayFile file_;
  ObjectSpool spool_;
};

}  // namespace

OverlayFile::OverlayFile(const std::filesystem::path& path, const Image& image, const Channel& channel,
                         RunOptions run)
    : jpeg_(is_jpeg(path)), file_(path), image_(image), channel_(channel), run_(std::move(run)) {
  check_channel(image.info(), channel);
}

void OverlayFile::commit(const std::function<void(Canvas&)>& draw) {
  constexpr std::size_t most_pixels = std::size_t{4096} * 4096;
  const Window whole{0, 0, image_.info().width, image_.info().height};
  run_in_arena(run_.threads, [&] {
    Canvas canvas(Preview(image_, channel_), whole, reduction_for(whole, most_pixels), run_);
    draw(canvas);
    if (jpeg_)
      file_.write(encode_jpeg(canvas.picture(), 92));
    else
      file_.write(encode_png(canvas.picture()));
  });
  file_.commit();
}

}  // namespace detail

std::unique_ptr<ObjectWriter> open_overlay_writer(const std::filesystem::path& path, const Image& image,
                                                  const Channel& channel, const RunOptions& run) {
  return std::make_unique<detail::OverlayWriter>(path, image, channel, run);
}

}  // namespace germgrain
