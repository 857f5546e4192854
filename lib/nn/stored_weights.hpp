#pragma once

#include <span>
#include <string>
#include <string_view>

// The one form in which weights are stored: the upper half of each float (bfloat16), as four hexadecimal
// digits.
namespace germgrain::detail {

[[nodiscard]] std::string to_digits(std::span<const float> weights);
/// False unless the digits are exactly those of so many finite weights.
[[nodiscard]] bool from_digits(std::string_view digits, std::span<float> weights);
/// CRC-32, as eight digits.
[[nodiscard]] std::string checksum_of(std::string_view digits);

}  // namespace germgrain::detail
