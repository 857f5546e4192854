#include "nn/stored_weights.hpp"

#include <fmt/core.h>
#include <zlib.h>

#include <bit>
#include <charconv>
#include <cmath>
#include <cstdint>

namespace germgrain::detail {

std::string to_digits(std::span<const float> weights) {
  std::string digits;
  for (const float weight : weights)
    digits += fmt::format("{:04x}", (std::bit_cast<std::uint32_t>(weight) + 0x8000) >> 16);
  return digits;
}

bool from_digits(std::string_view digits, std::span<float> weights) {
  if (digits.size() != 4 * weights.size()) return false;
  const char* next = digits.data();
  for (float& weight : weights) {
    std::uint32_t half = 0;
    if (std::from_chars(next, next + 4, half, 16).ptr != next + 4) return false;
    weight = std::bit_cast<float>(half << 16);
    if (!std::isfinite(weight)) return false;
    next += 4;
  }
  return true;
}

std::string checksum_of(std::string_view digits) {
  return fmt::format("{:08x}", crc32_z(0, reinterpret_cast<const Bytef*>(digits.data()), digits.size()));
}

}  // namespace germgrain::detail
