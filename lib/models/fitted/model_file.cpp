#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "germgrain/error.hpp"
#include "io/json.hpp"
#include "models/fitted/fitted_model.hpp"
#include "models/pretrained/taught_model.hpp"
#include "nn/stored_weights.hpp"

namespace germgrain::detail {
namespace {

using Json = nlohmann::json;

constexpr std::string_view format_name = "germgrain model";
constexpr int format_version = 1, taught_format_version = 2;
constexpr std::size_t max_model_bytes = std::size_t{64} << 20;
constexpr std::string_view remedy = "copy the model again, or make a new one with germgrain fit";

constexpr std::array<std::string_view, 3> shape_names{"ellipse", "disc", "rectangle"};
constexpr std::array<std::string_view, 3> index_names{"none", "exg", "ndvi"};
constexpr std::array<std::string_view, 4> mix_names{"auto", "mean", "haematoxylin", "dab"};
constexpr std::array<std::string_view, 4> polarity_names{"auto", "bright", "dark", "both"};
constexpr std::array<std::string_view, 4> mark_names{"radius", "length", "width", "angle"};

Json to_json(const Range& range) { return Json::array({range.min, range.max}); }
Json to_json(const Rarity& rarity) { return {{"range", to_json(rarity.range)}, {"values", rarity.values}}; }

Json to_json(const IntervalFactors& interval) {
  return {{"misses", interval.misses}, {"width", interval.width}};
}

/// Names the entry that is missing or out of range.
struct Damage {
  std::string cause;
};

const Json& entry(const Json& object, std::string_view key) {
  const auto found = object.find(std::string(key));
  if (found == object.end()) throw Damage{fmt::format("'{}' is missing", key)};
  return *found;
}

double checked(const Json& value, std::string_view key, const Range& allowed) {
  if (!value.is_number() || !allowed.contains(value.get<double>()))
    throw Damage{fmt::format("'{}' is not a number from {} to {}", key, allowed.min, allowed.max)};
  return value.get<double>();
}

double number(const Json& object, std::string_view key, const Range& allowed) {
  return checked(entry(object, key), key, allowed);
}
int whole(const Json& object, std::string_view key, const Range& allowed) {
  return static_cast<int>(number(object, key, allowed));
}

bool flag(const Json& object, std::string_view key) {
  if (!entry(object, key).is_boolean()) throw Damage{fmt::format("'{}' is neither true nor false", key)};
  return entry(object, key).get<bool>();
}

/// Its upper end is at least `least_ratio` times its lower.
Range range(const Json& object, std::string_view key, const Range& allowed, double least_ratio) {
  const Json& ends = entry(object, key);
  if (!ends.is_array() || ends.size() != 2) throw Damage{fmt::format("'{}' is not two numbers", key)};
  const double low = checked(ends[0], key, allowed);
  return {low, checked(ends[1], key, {low * least_ratio, allowed.max})};
}

template <class Enum, std::size_t count>
Enum choice(const Json& object, std::string_view key, const std::array<std::string_view, count>& names) {
  for (std::size_t i = 0; i < count; ++i)
    if (entry(object, key) == std::string(names[i])) return static_cast<Enum>(i);
  throw Damage{fmt::format("'{}' has an unknown value", key)};
}

constexpr Range sizes{0.01, 1e5}, weights{-1e3, 1e3};

Rarity read_rarity(const Json& json) {
  Rarity rarity{range(json, "range", sizes, 1.001), {}};
  for (const Json& value : entry(json, "values")) rarity.values.push_back(checked(value, "values", weights));
  return rarity;
}

Prior read_prior(const Json& json) {
  Prior prior{{},
              read_rarity(entry(json, "size")),
              read_rarity(entry(json, "ratio")),
              number(json, "neighbour_reach", {0, sizes.max}),
              number(json, "keep", {0.001, 0.999})};
  for (std::size_t i = 0; i < term::count; ++i)
    prior.weights[i] = number(entry(json, "weights"), term::names[i], weights);
  return prior;
}

void read_parameters(const Json& json, Network& network) {
  const Json& stored = entry(json, "parameters");
  if (!stored.is_string() || entry(json, "crc32") != checksum_of(stored.get_ref<const std::string&>()))
    throw Damage{"the network fails its checksum"};
  if (!from_digits(stored.get_ref<const std::string&>(), network.parameters()))
    throw Damage{"the network does not suit its bands and marks"};
  if (!std::ranges::all_of(network.parameters(), [](float parameter) { return weights.contains(parameter); }))
    throw Damage{"a parameter of the network is out of range"};
}

IntervalFactors read_calibration(const Json& json) {
  if (!json.contains("interval")) return {};
  return {number(json["interval"], "misses", {0, 1e3}), number(json["interval"], "width", {0, 1e3})};
}

FittedModel from_json(const Json& json) {
  FittedModel model;
  model.shape = choice<ObjectShape>(json, "shape", shape_names);
  const Json &input = entry(json, "input"), &network = entry(json, "network");
  model.inputs.image_bands = whole(input, "bands", {1, 65535});
  model.inputs.channel = {whole(input, "channel", {0, 1.0 * model.inputs.image_bands}),
                          choice<VegetationIndex>(input, "index", index_names)};
  if (input.contains("mix")) model.inputs.channel.mix = choice<BandMix>(input, "mix", mix_names);
  model.inputs.common_gain = flag(input, "common_gain");
  model.inputs.texture = flag(input, "texture");
  model.scales = {number(network, "step", {0.5, 4096}), range(network, "core", {0.1, 100}, 1.99)};
  model.radius = range(json, "radius", sizes, 1);
  model.max_ratio = number(json, "max_ratio", {1, 1000});
  for (const Json& mark : entry(network, "marks")) {
    MarkBins bins{choice<Mark>(mark, "mark", mark_names), whole(mark, "bins", {1, max_mark_bins / 4.0})};
    if (bins.mark != Mark::angle) bins = {bins.mark, bins.bins, range(mark, "range", sizes, 1.001), true};
    model.marks.push_back(bins);
  }
  if (model.marks.size() > mark_names.size()) throw Damage{"there are too many marks"};
  if (std::ssize(model.inputs.channels()) > max_network_bands) throw Damage{"there are too many bands"};
  model.network = Network(model.inputs.planes(), count_bins(model.marks));
  read_parameters(network, model.network);
  model.prior = read_prior(entry(json, "energy"));
  model.unseen = number(json, "unseen", {0, 1e3});
  model.peak_rule = {number(entry(json, "peaks"), "logit", weights),
                     number(entry(json, "peaks"), "spacing", {0, 10})};
  model.interval = read_calibration(json);
  return model;
}

/// Checks what every format shares, and calls `parse(json, format version)`.
template <class Parse>
auto read_file(const std::filesystem::path& path, const std::string& text, Parse parse) {
  const Json json = text.empty() ? read_json(path, max_model_bytes, remedy) : parse_json(text, path, remedy);
  const auto format = json.find("format");
  if (format == json.end() || *format != std::string(format_name))
    throw InputError(
        fmt::format("{}: this is no germgrain model; give the file that germgrain fit wrote", path.string()));
  try {
    const int stored = whole(json, "format_version", {1, 1e9});
    if (stored > taught_format_version)
      throw InputError(
          fmt::format("{}: the model has the newer format version {}, and germgrain {} reads up to {}; "
                      "update germgrain, or fit again",
                      path.string(), stored, version(), taught_format_version));
    return parse(json, stored);
  } catch (const Damage& damage) {
    throw InputError(fmt::format("{}: the model is damaged: {}; {}", path.string(), damage.cause, remedy));
  }
}

}  // namespace

std::string write_model(const FittedModel& model) {
  const auto name = [](const auto& names, auto value) {
    return std::string(names[static_cast<std::size_t>(value)]);
  };
  Json json{{"format", std::string(format_name)},
            {"format_version", format_version},
            {"shape", name(shape_names, model.shape)},
            {"radius", to_json(model.radius)},
            {"max_ratio", model.max_ratio},
            {"unseen", model.unseen},
            {"interval", to_json(model.interval)}};
  json["input"] = {{"bands", model.inputs.image_bands},
                   {"channel", model.inputs.channel.number},
                   {"index", name(index_names, model.inputs.channel.index)},
                   {"texture", model.inputs.texture},
                   {"common_gain", model.inputs.common_gain}};
  if (model.inputs.channel.mix > BandMix::mean)
    json["input"]["mix"] = name(mix_names, model.inputs.channel.mix);
  json["peaks"] = {{"logit", model.peak_rule.logit}, {"spacing", model.peak_rule.spacing}};
  json["energy"] = {{"size", to_json(model.prior.size)},
                    {"ratio", to_json(model.prior.ratio)},
                    {"neighbour_reach", model.prior.neighbour_reach},
                    {"keep", model.prior.keep.value()}};
  for (std::size_t i = 0; i < term::count; ++i)
    json["energy"]["weights"][std::string(term::names[i])] = model.prior.weights[i];

  Json& network = json["network"] = {
      {"step", model.scales.step}, {"core", to_json(model.scales.core)}, {"marks", Json::array()}};
  for (const MarkBins& bins : model.marks) {
    network["marks"].push_back({{"mark", name(mark_names, bins.mark)}, {"bins", bins.bins}});
    if (bins.mark != Mark::angle) network["marks"].back()["range"] = to_json(bins.range);
  }
  const std::string digits = to_digits(model.network.parameters());
  network["parameters"] = digits;
  network["crc32"] = checksum_of(digits);
  return json.dump(1) + '\n';
}

FittedModel read_model(const std::filesystem::path& path, const std::string& text) {
  return read_file(path, text, [](const Json& json, int /*stored*/) { return from_json(json); });
}

std::string pretrained::write_model(const TaughtModel& model) {
  const auto name = [](const auto& names, auto value) {
    return std::string(names[static_cast<std::size_t>(value)]);
  };
  const Json json{{"format", std::string(format_name)},
                  {"format_version", taught_format_version},
                  {"shape", name(shape_names, model.shape)},
                  {"radius", model.radius ? to_json(*model.radius) : Json()},
                  {"clicked", model.weights.sizes ? Json{{"usual", to_json(model.weights.sizes->usual)},
                                                         {"bounds", to_json(model.weights.sizes->bounds)}}
                                                  : Json()},
                  {"interval", to_json(model.interval)},
                  {"polarity", name(polarity_names, model.polarity)},
                  {"labelled_polarity", name(polarity_names, model.labelled_polarity)},
                  {"input",
                   {{"channel", model.channel.number},
                    {"index", name(index_names, model.channel.index)},
                    {"mix", name(mix_names, model.channel.mix)}}},
                  {"weights", weights_text(model.weights)}};
  return json.dump(1) + '\n';
}

std::optional<pretrained::TaughtModel> pretrained::read_taught_model(const std::filesystem::path& path,
                                                                     const std::string& text) {
  return read_file(path, text, [&](const Json& json, int stored) -> std::optional<TaughtModel> {
    if (stored != taught_format_version) return {};
    const Json &input = entry(json, "input"), &digits = entry(json, "weights");
    if (!digits.is_string()) throw Damage{"'weights' is not text"};
    Weights stages = parse_weights(digits.get_ref<const std::string&>(), path.string());
    if (const Json& clicked = entry(json, "clicked"); !clicked.is_null())
      stages.sizes = {range(clicked, "usual", {0.5, 1000}, 1), range(clicked, "bounds", {0.5, 1000}, 1)};
    return TaughtModel{
        std::move(stages),
        choice<ObjectShape>(json, "shape", shape_names),
        entry(json, "radius").is_null() ? std::nullopt : std::optional(range(json, "radius", {0.5, 1000}, 1)),
        choice<Polarity>(json, "polarity", polarity_names),
        {whole(input, "channel", {0, 65535}), choice<VegetationIndex>(input, "index", index_names),
         choice<BandMix>(input, "mix", mix_names)},
        read_calibration(json),
        choice<Polarity>(json, "labelled_polarity", polarity_names)};
  });
}

}  // namespace germgrain::detail
