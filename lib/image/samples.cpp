#include "image/samples.hpp"

#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>

namespace germgrain::detail {
namespace {

using Kind = SampleFormat::Kind;

struct Half {
  std::uint16_t bits;

  explicit operator float() const {
    const int exponent = (bits >> 10) & 31;
    const auto fraction = static_cast<float>(bits & 1023);
    const float size = exponent == 31  ? std::numeric_limits<float>::quiet_NaN()
                       : exponent == 0 ? std::ldexp(fraction, -24)
                                       : std::ldexp(fraction + 1024, exponent - 25);
    return (bits >> 15) != 0 ? -size : size;
  }
};

template <class Sample>
void convert(const std::byte* row, std::size_t first, std::size_t step, std::span<float> out) {
  constexpr std::size_t batch = 16;  // a loop of fixed length is vectorised at -O2
  row += first * sizeof(Sample);
  std::size_t i = 0;
  for (; step == 1 && i + batch <= out.size(); i += batch) {
    Sample samples[batch];
    std::memcpy(samples, row + i * sizeof(Sample), sizeof samples);
    for (std::size_t k = 0; k < batch; ++k) out[i + k] = static_cast<float>(samples[k]);
  }
  for (; i < out.size(); ++i) {
    Sample sample;
    std::memcpy(&sample, row + i * step * sizeof(Sample), sizeof sample);
    out[i] = static_cast<float>(sample);
  }
}

template <class Unsigned>
void convert_integers(Kind kind, const std::byte* row, std::size_t first, std::size_t step,
                      std::span<float> out) {
  if (kind == Kind::signed_integer) return convert<std::make_signed_t<Unsigned>>(row, first, step, out);
  convert<Unsigned>(row, first, step, out);
}

void unpack(const SampleFormat& format, const std::byte* row, std::size_t first, std::size_t step,
            std::span<float> out) {
  const auto bits = static_cast<std::size_t>(format.bits);
  const std::int64_t range = std::int64_t{1} << bits;
  const bool low_byte_first = bits == 24 && std::endian::native == std::endian::little;
  for (std::size_t i = 0; i < out.size(); ++i) {
    const std::size_t start = (first + i * step) * bits, begin = start / 8, end = (start + bits + 7) / 8;
    std::int64_t value = 0;
    for (std::size_t k = begin; k < end; ++k)
      value = value << 8 | std::to_integer<std::int64_t>(row[low_byte_first ? begin + end - 1 - k : k]);
    value = (value >> (8 * end - start - bits)) & (range - 1);
    out[i] =
        static_cast<float>(format.kind == Kind::signed_integer && 2 * value >= range ? value - range : value);
  }
}

}  // namespace

bool SampleFormat::supported() const {
  return bits == 64 || (kind == Kind::floating ? bits == 16 || bits == 32 : bits >= 1 && bits <= 32);
}

std::string SampleFormat::name() const {
  return (kind == Kind::floating         ? "float"
          : kind == Kind::signed_integer ? "int"
                                         : "uint") +
         std::to_string(bits);
}

void to_floats(const SampleFormat& format, const std::byte* row, std::size_t first, std::size_t step,
               std::span<float> out) {
  if (format.kind == Kind::floating) {
    if (format.bits == 16) return convert<Half>(row, first, step, out);
    if (format.bits == 32) return convert<float>(row, first, step, out);
    return convert<double>(row, first, step, out);
  }
  if (format.bits == 8) return convert_integers<std::uint8_t>(format.kind, row, first, step, out);
  if (format.bits == 16) return convert_integers<std::uint16_t>(format.kind, row, first, step, out);
  if (format.bits == 32) return convert_integers<std::uint32_t>(format.kind, row, first, step, out);
  if (format.bits == 64) return convert_integers<std::uint64_t>(format.kind, row, first, step, out);
  unpack(format, row, first, step, out);
}

}  // namespace germgrain::detail
