#include "array_stack.hpp"

#include <algorithm>
#include <germgrain/error.hpp>

namespace germgrain::python {
namespace {

class Plane : public Image {
 public:
  Plane(ImageInfo info, int plane) : info_(std::move(info)) { info_.storage.plane = plane; }
  [[nodiscard]] const ImageInfo& info() const override { return info_; }

 private:
  ImageInfo info_;
};

template <class Sample>
class StridedPlane final : public Plane {
 public:
  StridedPlane(const Samples& samples, const ImageInfo& info, int plane)
      : Plane(info, plane),
        first_(static_cast<const Sample*>(samples.data()) +
               (plane - 1) / info.storage.slices * samples.stride(0) +
               (plane - 1) % info.storage.slices * samples.stride(1)),
        band_stride_(samples.stride(2)),
        row_stride_(samples.stride(3)),
        column_stride_(samples.stride(4)) {}

  void read(const Window& window, int band, std::span<float> out) const override {
    const Sample* const corner = first_ + band * band_stride_ + window.x * column_stride_;
    float* next = out.data();
    for (int y = window.y; y < window.y + window.height; ++y)
      for (int x = 0; x < window.width; ++x)
        *next++ = static_cast<float>(corner[y * row_stride_ + x * column_stride_]);
  }

 private:
  const Sample* first_;
  std::int64_t band_stride_, row_stride_, column_stride_;
};

template <class Sample, class... Others>
std::unique_ptr<Image> strided_plane(const Samples& samples, const ImageInfo& info, int plane) {
  if (samples.dtype() == nb::dtype<Sample>())
    return std::make_unique<StridedPlane<Sample>>(samples, info, plane);
  if constexpr (sizeof...(Others) > 0) return strided_plane<Others...>(samples, info, plane);
  throw InputError(info.name + ": its type cannot be read in place; convert it to float32");
}

class SlicedPlane final : public Plane {
 public:
  SlicedPlane(nb::handle read, const ImageInfo& info, int plane) : Plane(info, plane), read_(read) {}

  void read(const Window& window, int band, std::span<float> out) const override {
    const nb::gil_scoped_acquire gil;
    if (!gil) throw Cancelled();  // the interpreter is exiting
    const auto values = nb::cast<nb::ndarray<const float, nb::c_contig, nb::device::cpu>>(
        read_(info().storage.plane - 1, band, window.x, window.y, window.width, window.height));
    std::copy_n(values.data(), std::min(values.size(), out.size()), out.begin());
  }

 private:
  nb::handle read_;
};

}  // namespace

ArrayStack::ArrayStack(Pixels pixels, const ArrayShape& shape, ImageInfo info)
    : pixels_(std::move(pixels)), info_(std::move(info)) {
  const auto [times, slices, bands, rows, columns] = shape;
  info_.width = columns;
  info_.height = rows;
  info_.bands = bands;
  Storage& storage = info_.storage;
  storage.format = "array";
  storage.planes = times * slices;
  storage.slices = slices;
  // As ImageJ would store it: a page for each separate channel.
  storage.samples = storage.page_bands = info_.separate_channels ? 1 : bands;
  storage.plane_pages = info_.separate_channels ? bands : 1;
}

std::unique_ptr<Image> ArrayStack::open(int plane, std::size_t /*cache_bytes*/) const {
  if (const auto* const samples = std::get_if<Samples>(&pixels_))
    return strided_plane<std::uint8_t, std::uint16_t, std::uint32_t, std::uint64_t, std::int8_t, std::int16_t,
                         std::int32_t, std::int64_t, float, double>(*samples, info_, plane);
  return std::make_unique<SlicedPlane>(std::get<nb::callable>(pixels_), info_, plane);
}

}  // namespace germgrain::python
