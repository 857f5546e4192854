#pragma once

#include <cstddef>
#include <span>
#include <string>

namespace germgrain::detail {

/// How one number is stored. Whole bytes are in the host's order; other widths are packed high bit first.
struct SampleFormat {
  enum class Kind { unsigned_integer, signed_integer, floating };
  Kind kind = Kind::unsigned_integer;
  int bits = 8;

  [[nodiscard]] bool supported() const;
  [[nodiscard]] std::string name() const;
};

/// Converts the samples `first`, `first + step` and so on of a stored row.
void to_floats(const SampleFormat& format, const std::byte* row, std::size_t first, std::size_t step,
               std::span<float> out);

}  // namespace germgrain::detail
