#include "io/overlay.hpp"

#include <fmt/core.h>

#include "germgrain/error.hpp"
#include "image/channel.hpp"
#include "image/tiff_writer.hpp"
#include "io/object_spool.hpp"
#include "io/object_writers.hpp"
#include "measure/footprint.hpp"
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

constexpr std::size_t most_overlay_pixels = std::size_t{4096} * 4096;

void draw_outline(Canvas& canvas, const Object& object) {
  constexpr Colour sure{255, 120, 0}, doubtful{0, 190, 255};  // both show on white and on black
  // Outlines that shrink to dots are faint, so that a crowd shows its density and not a blot.
  const double radius = object.radius / canvas.reduction();
  const Pen pen{object.score >= 0.5 ? sure : doubtful, radius > 15 ? 1.5 : 1, std::clamp(radius, 0.3, 1.0)};
  canvas.polygon(outline(object, 0.1 * canvas.reduction()), pen);
}

class OverlayWriter final : public NumberedWriter {
 public:
  OverlayWriter(const std::filesystem::path& path, const Image& image, const Channel& channel,
                const RunOptions& run)
      : file_(path, image, channel, run) {}

  void commit() override {
    file_.commit([this](Canvas& canvas) {
      spool_.for_each(0, [&canvas](std::uint64_t, const Object& object) { draw_outline(canvas, object); });
    });
  }

 private:
  void add(std::uint64_t id, const Object& object) override { spool_.add(0, id, object); }

  OverlayFile file_;
  ObjectSpool spool_;
};

/// A page of a TIFF for each plane, or a frame of a PNG.
class StackOverlayWriter final : public NumberedWriter {
 public:
  StackOverlayWriter(const std::filesystem::path& path, const ImageStack& stack, Channel channel,
                     RunOptions run)
      : file_(path), stack_(stack), channel_(std::move(channel)), run_(std::move(run)) {
    if (const std::string type = extension_of(path); type != ".png" && !type.empty() && !is_tiff())
      throw OptionError(fmt::format(
          "{}: the overlay of a stack is a TIFF or an animated PNG; end its name with .tif or .png",
          path.string()));
  }

  void commit() override {
    run_in_arena(run_.threads, [this] {
      std::optional<TiffWriter> tiff;
      PngAnimation animation(stack_.planes());
      for (int plane = 1; plane <= stack_.planes(); ++plane) {
        Reporter{run_}("drawing", (plane - 1.0) / stack_.planes());
        const std::unique_ptr<Image> image = stack_.open(plane, OpenOptions().cache_bytes);
        const Window whole{0, 0, image->info().width, image->info().height};
        Canvas canvas(Preview(*image, channel_), whole, reduction_for(whole, most_overlay_pixels));
        spool_.for_each(plane,
                        [&canvas](std::uint64_t, const Object& object) { draw_outline(canvas, object); });
        if (is_tiff())
          add_page(tiff, canvas.picture(), image->info().storage);
        else
          file_.write(animation.encode_next(canvas.picture()));
      }
      if (tiff) return tiff->commit();
      file_.commit();
    });
  }

 private:
  [[nodiscard]] bool is_tiff() const { return extension_of(file_.path()).starts_with(".tif"); }
  void add(std::uint64_t id, const Object& object) override { spool_.add(object.plane, id, object); }

  void add_page(std::optional<TiffWriter>& tiff, const Picture& picture, const Storage& storage) {
    ImageInfo frame;
    frame.width = picture.width;
    frame.height = picture.height;
    frame.storage = storage;
    if (tiff)
      tiff->next_page();
    else
      tiff.emplace(file_, frame, 3, SampleFormat{}, Compression::deflate, stack_.planes());
    for (std::size_t index = 0; index < tiff->grid().chunks(); ++index) {
      const Window window = tiff->grid().window(index);
      std::vector<Colour> tile(std::size_t{TiffWriter::tile_side} * TiffWriter::tile_side);
      for (std::ptrdiff_t y = 0; y < window.height; ++y)
        std::copy_n(&picture.pixels[(window.y + y) * picture.width + window.x], window.width,
                    &tile[y * TiffWriter::tile_side]);
      tiff->write(index, std::as_writable_bytes(std::span(tile)));
    }
  }

  OutputFile file_;
  const ImageStack& stack_;
  Channel channel_;
  RunOptions run_;
  ObjectSpool spool_;
};

}  // namespace

OverlayFile::OverlayFile(const std::filesystem::path& path, const Image& image, const Channel& channel,
                         RunOptions run)
    : jpeg_(is_jpeg(path)), file_(path), image_(image), channel_(channel), run_(std::move(run)) {
  check_channel(image.info(), channel);
}

void OverlayFile::commit(const std::function<void(Canvas&)>& draw) {
  const Window whole{0, 0, image_.info().width, image_.info().height};
  run_in_arena(run_.threads, [&] {
    Canvas canvas(Preview(image_, channel_), whole, reduction_for(whole, most_overlay_pixels), run_);
    draw(canvas);
    if (jpeg_)
      file_.write(encode_jpeg(canvas.picture(), 92));
    else
      file_.write(encode_png(canvas.picture()));
  });
  file_.commit();
}

}  // namespace detail

std::unique_ptr<ObjectWriter> open_overlay_writer(const std::filesystem::path& path, const ImageStack& stack,
                                                  const Channel& channel, const RunOptions& run) {
  return std::make_unique<detail::StackOverlayWriter>(path, stack, channel, run);
}

std::unique_ptr<ObjectWriter> open_overlay_writer(const std::filesystem::path& path, const Image& image,
                                                  const Channel& channel, const RunOptions& run) {
  return std::make_unique<detail::OverlayWriter>(path, image, channel, run);
}

}  // namespace germgrain
