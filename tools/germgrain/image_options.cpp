#include "image_options.hpp"

namespace germgrain::tool {

void add_open_options(const Command& command, OpenOptions& target) {
  command.option("--plane", "N", "The page, slice or time of a stack (default 1)", target.plane);
  command.option("--mask", "FILE", "An image of the same size whose zero pixels are left out", target.mask);
  command.custom("--pixel-size", "SIZE", "Such as 0.5um, in place of the file's own",
                 [&target](const std::string& text) { target.pixel_size = parse_pixel_size(text); });
  command.option("--data-bar", "ROWS", "Rows to leave out at the bottom (default: a microscope's caption)",
                 target.data_bar_rows);
}

void add_polarity_option(const Command& command, Polarity& target) {
  command.choice<Polarity>(
      "--polarity", "Objects are brighter or darker than their surroundings (default auto)", target,
      {{"auto", Polarity::automatic}, {"bright", Polarity::bright}, {"dark", Polarity::dark}});
}

void add_channel_option(const Command& command, Channel& target) {
  command.custom("--channel", "N|exg|ndvi", "A band from 1, or a vegetation index (default: the bands' mean)",
                 [&target](const std::string& text) { target = parse_channel(text); });
}

void add_size_option(const Command& command, const std::string& names, const std::string& help,
                     std::optional<SizeRange>& target) {
  command.custom(names, "MIN:MAX", help,
                 [&target](const std::string& text) { target = parse_size_range(text); });
}

}  // namespace germgrain::tool
