#include "io/numbers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdint>
#include "germgrain/error.hpp"
#include "germgrain/settings.hpp"

namespace germgrain::detail {
namespace {

constexpr int most_decimals = 18;
constexpr auto powers_of_ten = [] {
  std::array<double, most_decimals + 1> powers{1};
  for (std::size_t i = 1; i < powers.size(); ++i) powers[i] = 10 * powers[i - 1];
  return powers;
}();

}  // namespace

double round_to(double value, int decimals) {
  return std::round(value * powers_of_ten[decimals]) / powers_of_ten[decimals] + 0.0;
}

void append_fixed(std::string& out, double value, int decimals) {
  const double scaled = std::round(value * powers_of_ten[decimals]);
  if (!(std::abs(scaled) < 1e18)) {
    out += fmt::format("{}", value);
    return;
  }
  // Whole numbers print several times faster than doubles, and a table may have millions of rows.
  std::array<char, 24> text{};
  char* const end = text.data() + text.size();
  char* start = end;
  auto digits = static_cast<std::uint64_t>(std::abs(scaled));
  for (int place = 0; digits != 0 || place <= decimals; ++place, digits /= 10) {
    if (place == decimals && place > 0) *--start = '.';
    *--start = static_cast<char>('0' + digits % 10);
  }
  if (scaled < 0) *--start = '-';
  out.append(start, end);
}

int decimals_for(double step) {
  if (!(step > 0)) return most_decimals;
  return static_cast<int>(std::clamp<double>(3 + std::ceil(-std::log10(step)), 0, most_decimals));
}

int map_decimals(const Georeference& place) {
  const std::array<double, 6>& t = place.transform;
  return decimals_for(std::min(std::hypot(t[1], t[4]), std::hypot(t[2], t[5])));
}

}  // namespace germgrain::detail

namespace germgrain {
namespace {

template <class Number>
void parse_number(std::string_view text, Number& value, const char* expected) {
  const char* const end = text.data() + text.size();
  const auto result = std::from_chars(text.data(), end, value);
  if (result.ec != std::errc() || result.ptr != end || !std::isfinite(static_cast<double>(value)))
    throw OptionError(fmt::format("'{}' is not {}", text, expected));
}

}  // namespace

void from_text(std::string_view text, double& value) { parse_number(text, value, "a number such as 2.5"); }
void from_text(std::string_view text, int& value) { parse_number(text, value, "a whole number"); }
void from_text(std::string_view text, std::uint64_t& value) {
  parse_number(text, value, "a whole number from 0");
}

void from_text(std::string_view text, Range& value) {
  const std::size_t colon = text.find(':');
  from_text(text.substr(0, colon), value.min);
  from_text(colon == std::string_view::npos ? text : text.substr(colon + 1), value.max);
}

}  // namespace germgrain
