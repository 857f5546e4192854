#include "image/projection.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <mutex>

#include "germgrain/error.hpp"
#include "support/files.hpp"

namespace germgrain::detail {
namespace {

class ProjectedImage final : public Image {
 public:
  ProjectedImage(ImageInfo info, int slices, OpenSlice open_slice, const OpenOptions& options)
      : info_(std::move(info)),
        slices_(slices),
        open_slice_(std::move(open_slice)),
        mean_(options.project == Projection::mean),
        cache_bytes_(options.cache_bytes) {}

  [[nodiscard]] const ImageInfo& info() const override { return info_; }

  void read(const Window& window, int band, std::span<float> out) const override {
    if (window.x < 0 || window.y < 0 || window.width < 0 || window.height < 0 ||
        window.width > info_.width - window.x || window.height > info_.height - window.y || band < 0 ||
        band >= info_.bands || out.size() < window.pixels())
      throw OptionError(info_.name + ": a window or a band is outside the image or the buffer");
    if (const std::lock_guard lock(mutex_); !done_) {
      // A few slices at a time: each holds a cache, and perhaps a file.
      constexpr int group = 16;
      for (int first = 0; first < slices_; first += group)
        add_slices(first, std::min(slices_, first + group));
      done_ = true;
    }
    std::vector<Total> row(window.width);
    float* next = out.data();
    for (int y = window.y; y < window.y + window.height; ++y) {
      file_.read(offset_of(band, window.x, y), std::as_writable_bytes(std::span(row)));
      for (const Total& total : row)
        *next++ = total.count == 0 ? std::nanf("") : total.value / (mean_ ? total.count : 1);
    }
  }

 private:
  struct Total {
    float value = 0, count = 0;
  };

  [[nodiscard]] std::uint64_t offset_of(std::uint64_t band, int x, int y) const {
    return ((band * info_.height + y) * info_.width + x) * sizeof(Total);
  }

  void add_slices(int first, int end) const {
    std::vector<std::unique_ptr<Image>> slices;
    for (int slice = first; slice < end; ++slice) {
      const ImageInfo& own = slices.emplace_back(open_slice_(slice, cache_bytes_ / (end - first)))->info();
      if (own.width != info_.width || own.height != info_.height || own.bands != info_.bands)
        throw InputError(
            fmt::format("{}: slice {} has another size or other bands than the first; leave out --project",
                        info_.name, slice + 1));
    }
    const int stripe = std::clamp((1 << 20) / info_.width, 1, 256);
    for (int top = 0; top < info_.height; top += stripe)
      for (int band = 0; band < info_.bands; ++band) {
        const Window window{0, top, info_.width, std::min(stripe, info_.height - top)};
        std::vector<Total> totals(window.pixels());
        std::vector<float> values(totals.size());
        if (first > 0) file_.read(offset_of(band, 0, top), std::as_writable_bytes(std::span(totals)));
        for (const std::unique_ptr<Image>& slice : slices) {
          slice->read(window, band, values);
          for (std::size_t i = 0; i < values.size(); ++i) add(values[i], totals[i]);
        }
        file_.write(offset_of(band, 0, top), std::as_bytes(std::span(totals)));
      }
  }

  void add(float value, Total& total) const {
    if (!std::isfinite(value)) return;
    total = {mean_ || total.count == 0 ? total.value + value : std::max(total.value, value), total.count + 1};
  }

  ImageInfo info_;
  int slices_;
  OpenSlice open_slice_;
  bool mean_;
  std::size_t cache_bytes_;
  mutable std::mutex mutex_;
  mutable bool done_ = false;
  mutable TemporaryFile file_;
};

}  // namespace

std::unique_ptr<Image> projected(ImageInfo info, int slices, OpenSlice open_slice,
                                 const OpenOptions& options) {
  return std::make_unique<ProjectedImage>(std::move(info), slices, std::move(open_slice), options);
}

}  // namespace germgrain::detail
