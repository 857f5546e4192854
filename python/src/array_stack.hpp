#pragma once

#include <germgrain/image.hpp>
#include <variant>

#include "binding.hpp"

namespace germgrain::python {

/// Times, slices, bands, rows and columns.
using ArrayShape = std::array<int, 5>;

/// Memory with those five axes and any strides, of a type that C++ has.
using Samples = nb::ndarray<nb::ro, nb::ndim<5>, nb::device::cpu>;

/// Planes of Python's. They are read in place, or else by a call `read(plane, band, x, y, width, height)`
/// that counts from 0 and returns float32. It must outlive its images.
class ArrayStack final : public ImageStack {
 public:
  using Pixels = std::variant<Samples, nb::callable>;

  /// `info` needs only its name, sample type and kind of bands.
  ArrayStack(Pixels pixels, const ArrayShape& shape, ImageInfo info);

  [[nodiscard]] int planes() const override { return info_.storage.planes; }
  [[nodiscard]] std::unique_ptr<Image> open(int plane, std::size_t cache_bytes) const override;

 private:
  Pixels pixels_;
  ImageInfo info_;
};

}  // namespace germgrain::python
