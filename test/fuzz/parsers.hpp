#pragma once

#include <cmath>
#include <string_view>

#include "germgrain/error.hpp"
#include "germgrain/units.hpp"
#include "image/metadata.hpp"

namespace germgrain::test {

/// Gives the text to every parser of tags and options. False if one of them returns nonsense.
inline bool parsers_stay_sane(std::string_view text) {
  constexpr std::size_t pages = 12;
  constexpr int width = 1024, height = 943;
  bool sane = true;
  const auto check_size = [&sane](const std::optional<PixelSize>& pixel) {
    if (pixel) sane &= std::isfinite(pixel->size + pixel->aspect) && pixel->size > 0 && pixel->aspect > 0;
  };
  const auto check_stack = [&](const std::optional<detail::Stack>& stack, std::size_t page_limit) {
    if (!stack) return;
    sane &= !stack->planes.empty();
    for (const detail::Stack::Plane& plane : stack->planes) {
      sane &= !plane.pages.empty();
      for (const std::size_t page : plane.pages) sane &= page < page_limit;
      check_size(plane.pixel_size);
    }
  };
  check_stack(detail::parse_ome(text, pages), pages);
  check_stack(detail::parse_imagej(text, {2, 2}), 100'000);
  for (const detail::Instrument& instrument :
       {detail::parse_fei(text, width, height), detail::parse_zeiss(text, width),
        detail::parse_aperio(text)}) {
    check_size(instrument.pixel_size);
    sane &= instrument.data_bar_rows.value_or(0) >= 0 && instrument.data_bar_rows.value_or(0) < height;
  }
  sane &= std::isfinite(detail::parse_nodata(text).value_or(0));
  sane &= detail::parse_exif_orientation(text).value_or(1) <= 8;

  const auto or_refused = [](const auto& parse) {
    try {
      parse();
    } catch (const OptionError&) {
    }
  };
  or_refused([&] { check_size(parse_pixel_size(text)); });
  or_refused([&] { sane &= parse_channel(text).number >= 0; });
  or_refused([&] {
    const Range range = parse_size_range(text).range;
    sane &= range.min > 0 && range.min <= range.max && std::isfinite(range.max);
  });
  return sane;
}

}  // namespace germgrain::test
