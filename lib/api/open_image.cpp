#include <fmt/core.h>

#include "germgrain/error.hpp"
#include "germgrain/in_memory.hpp"
#include "image/image_file.hpp"
#include "image/projection.hpp"
#include "io/drawn_areas.hpp"

namespace germgrain {
namespace {

using namespace detail;

/// A file with its mask, each of which is parsed once for all planes.
class MaskedFile {
 public:
  template <class Source>
  MaskedFile(const Source& source, OpenOptions options) : file_(source), options_(std::move(options)) {
    if (!options_.mask.empty() && is_image_file(options_.mask)) mask_file_.emplace(options_.mask);
  }

  [[nodiscard]] const Stack& stack() const { return file_.stack(); }
  [[nodiscard]] const OpenOptions& options() const { return options_; }

  [[nodiscard]] std::unique_ptr<Image> open(int plane, std::size_t cache_bytes, bool with_notes,
                                            const std::string& note = {}) const {
    OpenOptions options = options_;
    options.plane = plane;
    options.cache_bytes = cache_bytes;
    if (!with_notes && options.use == ImageUse::search) options.use = ImageUse::picture;
    const ImageFile::OpenMask mask = [&](const ImageInfo& image) {
      return open_mask(image, cache_bytes / 4);
    };
    return file_.open(options, options_.mask.empty() ? nullptr : mask, note);
  }

 private:
  [[nodiscard]] std::unique_ptr<Image> open_mask(const ImageInfo& image, std::size_t cache_bytes) const {
    if (!mask_file_) {
      const std::lock_guard lock(mutex_);
      return (polygons_ ? *polygons_ : polygons_.emplace(options_.mask, image)).for_plane(image);
    }
    OpenOptions plain;
    plain.plane = std::ssize(mask_file_->stack().planes) == image.storage.planes ? image.storage.plane : 1;
    plain.cache_bytes = cache_bytes;
    plain.data_bar_rows = 0;
    plain.use = ImageUse::mask;
    return mask_file_->open(plain);
  }

  ImageFile file_;
  OpenOptions options_;
  std::optional<ImageFile> mask_file_;
  mutable std::mutex mutex_;
  mutable std::optional<PolygonMask> polygons_;
};

class FileStack final : public ImageStack {
 public:
  FileStack(const std::filesystem::path& path, const OpenOptions& options)
      : name_(path), file_(std::make_shared<const MaskedFile>(path, options)) {
    find_starts(options);
  }

  FileStack(const std::shared_ptr<const ImageStack>& supplied, const OpenOptions& options)
      : file_(std::make_shared<const MaskedFile>(supplied, options)) {
    name_ = supplied->open(1, 0)->info().name;
    find_starts(options);
  }

  [[nodiscard]] int planes() const override { return static_cast<int>(starts_.size()) - 1; }

  [[nodiscard]] std::unique_ptr<Image> open(int plane, std::size_t cache_bytes) const override {
    return open(plane, cache_bytes, false);
  }

  /// A plane that is read `alone` says so.
  [[nodiscard]] std::unique_ptr<Image> open(int plane, std::size_t cache_bytes, bool alone) const {
    OpenOptions options = file_->options();
    const bool flattened = starts_.back() > planes();
    if (plane < 1 || plane > planes())
      throw OptionError(fmt::format("{}: there is no plane {}; choose from 1 to {}", name_, plane, planes()));
    std::string note;
    if (alone && planes() > 1)
      note = fmt::format("plane {} of {} ({}) is read and the others are ignored; --plane picks another",
                         plane, planes(), flattened ? "projections" : file_->stack().planes_are);
    if (!flattened && options.project != Projection::none)
      note += std::string(note.empty() ? "" : "; ") + "it has no slices, so --project changes nothing";
    const int first = starts_[plane - 1] + 1;
    std::unique_ptr<Image> image = file_->open(first, cache_bytes, alone || plane == 1, note);
    if (!flattened) return image;
    ImageInfo info = image->info();
    info.storage.planes = planes();
    info.storage.plane = plane;
    info.storage.slices = 1;
    options.cache_bytes = cache_bytes;
    return projected(
        std::move(info), starts_[plane] - starts_[plane - 1],
        [file = file_, first](int slice, std::size_t bytes) {
          return file->open(first + slice, bytes, false);
        },
        options);
  }

 private:
  void find_starts(const OpenOptions& options) {
    const std::vector<Stack::Plane>& stored = file_->stack().planes;
    for (int i = 0; i < std::ssize(stored); ++i)
      if (i == 0 || options.project == Projection::none || stored[i].volume != stored[i - 1].volume)
        starts_.push_back(i);
    starts_.push_back(static_cast<int>(stored.size()));
  }

  std::string name_;
  std::shared_ptr<const MaskedFile> file_;
  std::vector<int> starts_;  ///< The first stored plane of each, counted from 0, and then their number.
};

}  // namespace

std::unique_ptr<Image> open_image(const std::filesystem::path& path, const OpenOptions& options) {
  return FileStack(path, options).open(options.plane, options.cache_bytes, true);
}

std::unique_ptr<ImageStack> open_stack(const std::filesystem::path& path, const OpenOptions& options) {
  return std::make_unique<FileStack>(path, options);
}

std::unique_ptr<Image> open_plane(const std::shared_ptr<const ImageStack>& stack,
                                  const OpenOptions& options) {
  return FileStack(stack, options).open(options.plane, options.cache_bytes, true);
}

std::unique_ptr<ImageStack> open_planes(const std::shared_ptr<const ImageStack>& stack,
                                        const OpenOptions& options) {
  return std::make_unique<FileStack>(stack, options);
}

}  // namespace germgrain
