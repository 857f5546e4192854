// The options that results depend on. A line here puts one on the command line, in --config, in summaries and
// in resume state.
#include <cmath>

#include "germgrain/settings.hpp"
#include "image/channel.hpp"
#include "pipeline/batch/shard.hpp"
#include "pipeline/batch/words.hpp"

namespace germgrain {
namespace {

using namespace detail;

template <class T>
std::string to_text(const T& value) {
  if constexpr (std::is_enum_v<T>)
    return word_for(value);
  else
    return fmt::format("{}", value);
}
std::string to_text(const std::filesystem::path& path) { return path.string(); }
std::string to_text(const PixelSize& pixel) {
  return fmt::format("{}{}{}", pixel.size, pixel.unit,
                     pixel.aspect == 1 ? "" : fmt::format(" x {}", pixel.aspect));
}
std::string to_text(const Channel& channel) { return channel_word(channel); }
std::string to_text(const std::vector<MapBins>& all) {
  std::string text;
  for (const MapBins& one : all)
    text += fmt::format("{}{}={}", text.empty() ? "" : ",", word_for(one.mark), one.bins);
  return text;
}
template <class T>
std::string to_text(const std::optional<T>& value) {
  return value ? to_text(*value) : "";
}

/// "length=16,width=16,angle=32"
std::vector<MapBins> parse_map_bins(const std::string& text) {
  std::string rest = text + ",";
  std::erase(rest, ' ');
  std::vector<MapBins> all;
  for (; !rest.empty(); rest.erase(0, rest.find(',') + 1)) {
    const std::string item = rest.substr(0, rest.find(','));
    const std::size_t equals = item.find('=');
    if (equals == std::string::npos ||
        std::ranges::count(words_for(MapBins::Mark{}), lower_case(item.substr(0, equals))) == 0)
      throw OptionError(
          fmt::format("'{}' is not MARK=BINS; write radius=16, or length=16,width=16,angle=32", item));
    from_text(item.substr(equals + 1),
              all.emplace_back(MapBins{from_word<MapBins::Mark>(item.substr(0, equals))}).bins);
  }
  return all;
}

double parse_fill(const std::string& text) {
  // Such samples are always invalid.
  if (std::ranges::count(Words{"nan", "-nan", "inf", "-inf"}, lower_case(text)) > 0) return std::nan("");
  double value = 0;
  from_text(text, value);
  return value;
}

TextOption parsed(const char* name, std::string value_name, const char* help, auto& target, auto parse,
                  const char* when_absent = "") {
  return {name,
          std::move(value_name),
          help,
          [&target, parse](const std::string& text) { target = parse(text); },
          [&target] { return to_text(target); },
          when_absent};
}

template <class T>
TextOption plain(const char* name, const char* value_name, const char* help, T& target,
                 const char* when_absent = "") {
  return {name,
          value_name,
          help,
          [&target](const std::string& text) { from_text(text, target); },
          [&target] { return to_text(target); },
          when_absent,
          std::is_same_v<T, std::filesystem::path>};
}

template <class Enum>
TextOption choice(const char* name, const char* help, auto& target, const char* when_absent = "") {
  return parsed(name, choices_of<Enum>(), help, target, from_word<Enum>, when_absent);
}

TextOption flag(const char* name, const char* help, bool& target) {
  const auto set = [&target](const std::string& text) {
    target = std::ranges::count(Words{"true", "yes", "on", "1"}, lower_case(text)) > 0;
    if (!target && std::ranges::count(Words{"false", "no", "off", "0"}, lower_case(text)) == 0)
      throw OptionError(fmt::format("'{}' is neither true nor false", text));
  };
  return {name, "", help, set, [&target] { return target ? "true" : ""; }};
}

TextOption one_plane_or_all(DetectBatch& batch) {
  const auto set = [&batch](const std::string& text) {
    batch.all_planes = lower_case(text) == "all";
    from_text(batch.all_planes ? "1" : text, batch.open.plane);
  };
  return {"plane",
          "N|all",
          "The page, slice or time of a stack (default 1), or all in one table",
          set,
          [&batch] { return batch.all_planes ? "all" : to_text(batch.open.plane); },
          "1"};
}

/// Sizes with a unit wait for each image's scale.
TextOption sizes(const char* name, const char* help, std::optional<Range>& pixels,
                 std::optional<SizeRange>& physical) {
  const auto set = [&pixels, &physical](const std::string& text) {
    const SizeRange given = parse_size_range(text);
    pixels = given.unit.empty() ? std::optional(given.range) : std::nullopt;
    physical = given.unit.empty() ? std::nullopt : std::optional(given);
  };
  const auto get = [&pixels, &physical]() -> std::string {
    if (!physical && !pixels) return "";
    const auto [range, unit] = physical ? *physical : SizeRange{*pixels, ""};
    return fmt::format("{0}{2}:{1}{2}", range.min, range.max, unit);
  };
  return {name, "MIN:MAX", help, set, get};
}

/// Adds what detect and fibres share.
std::vector<TextOption> with_common(auto& batch, std::vector<TextOption> own) {
  std::vector<TextOption> all = text_options(batch.open);
  all.push_back(
      plain("seed", "N", "The same seed gives the same result (default 0)", batch.options.seed, "0"));
  all.push_back(choice<Polarity>("polarity",
                                 "Objects are brighter or darker than their surroundings (default auto)",
                                 batch.options.polarity, "auto"));
  all.push_back(parsed("channel", "auto|mean|N|NAME|haematoxylin|dab|exg|ndvi",
                       "A band by number or name, a stain, or a vegetation index (default auto)",
                       batch.options.channel, parse_channel, "mean"));
  all.insert(all.end(), own.begin(), own.end());
  return all;
}

}  // namespace

std::vector<TextOption> text_options(OpenOptions& open) {
  return {plain("plane", "N", "The page, slice or time of a stack (default 1)", open.plane, "1"),
          choice<Projection>("project", "Flatten the slices of a stack first", open.project),
          plain("mask", "FILE", "An image whose zero pixels are left out, or polygons to keep to", open.mask),
          parsed("pixel-size", "SIZE", "The side of a pixel, such as 0.65um, in place of the file's",
                 open.pixel_size, parse_pixel_size),
          plain("data-bar", "ROWS", "Rows at the bottom to leave out (default: a microscope's caption)",
                open.data_bar_rows),
          parsed("nodata", "VALUE", "Pixels of this value are left out, such as the fill around a scan",
                 open.nodata, parse_fill)};
}

std::vector<TextOption> text_options(DetectBatch& batch) {
  DetectOptions& options = batch.options;
  PresetOptions& preset = options.preset_options;
  std::vector<TextOption> all = with_common(
      batch,
      {sizes("radius", "In pixels, or with a unit as in 2um:8um (default: estimated)", options.radius,
             batch.radius),
       sizes("length", "The long axis or side, with --width in place of --radius", options.length,
             batch.length),
       sizes("width", "The short axis or side", options.width, batch.width),
       choice<ObjectShape>("shape", "Of the objects (default ellipse)", options.shape),
       plain("min-score", "P", "Keep the objects that are at least this likely to be real",
             options.min_score),
       flag("measure", "Add the intensities in every channel, and the nearest neighbour", options.measure),
       flag("outlines", "Trace each object's edge; add its perimeter and Feret diameters", options.outlines),
       plain("regions", "FILE", "Count by region: a label image, GeoJSON, ImageJ regions or an earlier table",
             options.regions),
       flag("survey-once", "Choose the sizes, the polarity and the channel once for all the images",
            batch.survey_once),
       plain("model", "FILE", "A model that fit wrote", options.model),
       plain("maps", "FILE", "A network's logits, as a float TIFF of the image's size", options.maps),
       parsed("map-bins", "MARK=N,...", "The bands of --maps after the first, as in radius=16",
              options.map_bins, parse_map_bins),
       choice<Sampler>("sampler", "The optimiser (default birth-death)", options.sampler, "birth-death"),
       choice<Preset>("preset", "A paper's own model", options.preset),
       plain("threshold", "D", "Preset: the contrast at which an object pays off", preset.threshold),
       plain("data-weight", "W", "Preset: the weight of the contrast term", preset.data_weight),
       plain("overlap-weight", "W", "Preset: the weight of the overlap prior", preset.overlap_weight),
       plain("ring", "PIXELS", "Preset: the width of the background ring", preset.ring),
       plain("temperature", "T", "Preset: the first temperature", preset.temperature),
       plain("cooling", "FACTOR", "Preset: the factor on the temperature per sweep", preset.cooling),
       plain("hough-share", "SHARE", "Preset coiffard: the share of births from the Hough transform",
             preset.hough_share)});
  *std::ranges::find(all, "plane", &TextOption::name) = one_plane_or_all(batch);
  return all;
}

std::vector<TextOption> text_options(FibreBatch& batch) {
  FibreOptions& options = batch.options;
  return with_common(
      batch, {sizes("width", "In pixels, or with a unit as in 50nm:200nm (default: estimated)", options.width,
                    batch.width),
              choice<FibreShape>("shape", "Chains of segments (default), or straight lines across the image",
                                 options.shape),
              parsed("preset", "coiffard", "The line model of Coiffard and Geffray", options.preset,
                     from_word<Preset>),
              plain("dark-level", "GREY", "Preset: pixels below this are background (default 10)",
                    options.dark_level, "10")});
}

std::string detail::channel_in(const Identity& identity) {
  constexpr std::string_view start = "--channel ";
  for (const std::string& line : identity)
    if (line.starts_with(start)) return line.substr(start.size());
  return "mean";
}

Identity detail::with_stored_channel(Identity asked, const Identity& stored) {
  const std::string is = channel_in(asked), was = channel_in(stored);
  const int number = parse_channel(is).number;  // red, green and blue were once stored as numbers
  if (is == "auto" ? was == "mean" : number != 0 && parse_channel(was).number == number)
    std::ranges::replace(asked, "--channel " + is, "--channel " + was);
  return asked;
}

Identity detail::normalised(Identity identity) {
  DetectBatch objects;
  FibreBatch fibres;
  for (const std::vector<TextOption>& options : {text_options(objects), text_options(fibres)})
    for (const TextOption& option : options) {
      const std::string start = "--" + option.name + " ";
      const auto line =
          std::ranges::find_if(identity, [&](const std::string& one) { return one.starts_with(start); });
      try {
        if (line != identity.end()) {
          option.set(line->substr(start.size()));
          *line = start + option.get();
        } else if (!option.when_absent.empty()) {
          identity.push_back(start + option.when_absent);
        }
      } catch (const OptionError&) {  // a value of the other command's option of that name
      }
    }
  std::ranges::sort(identity);
  return identity;
}

}  // namespace germgrain
