#include "pipeline/batch/summary.hpp"

#include <fstream>
#include <nlohmann/json.hpp>
#include <sstream>

#include "io/numbers.hpp"
#include "pipeline/batch/part_outlines.hpp"
#include "pipeline/batch/words.hpp"

namespace germgrain {

using Json = nlohmann::ordered_json;

static void to_json(Json& json, const Range& range) { json = {range.min, range.max}; }
static void from_json(const Json& json, Range& range) { range = {json.at(0), json.at(1)}; }
static void to_json(Json& json, const TableColumn& column) {
  json = {column.name, column.decimals, column.digits};
}
static void from_json(const Json& json, TableColumn& column) {
  column = {json.at(0), json.at(1), json.size() > 2 ? json[2].get<int>() : 0};
}
static void to_json(Json& json, const RegionCount& region) {
  json = {{"id", region.id},
          {"name", region.name},
          {"area", detail::round_to(region.area, 3)},
          {"count", region.count}};
}
static void from_json(const Json& json, RegionCount& region) {
  region = {json.at("id"), json.at("name"), json.at("area"), json.at("count")};
}

static void to_json(Json& json, const std::vector<TracePoint>& trace) {
  json = {{"count", Json::array()}, {"energy", Json::array()}};
  for (const TracePoint& point : trace) {
    json["count"].push_back(point.count);
    json["energy"].push_back(point.energy);
  }
}

static void from_json(const Json& json, std::vector<TracePoint>& trace) {
  for (std::size_t i = 0; i < json.at("count").size(); ++i)
    trace.push_back({json["count"][i], json.at("energy").at(i)});
}

}  // namespace germgrain

namespace germgrain::detail {
namespace {

constexpr int summary_format = 1;

enum Key : unsigned {
  plain = 0,
  for_merge = 1,
  added = 2
};  // only in a shard's file; absent from older files

/// Every member of a summary that is stored. Mark a new one `added`: where it is absent, it keeps its
/// default.
void for_each_key(auto& summary, const auto& visit) {
  visit("count", summary.count, plain);
  visit("count_interval", summary.count_interval, plain);
  visit("warnings", summary.warnings, added);
  visit("energy", summary.energy, plain);
  visit("seconds", summary.seconds, plain);
  visit("shape", summary.shape, plain);
  visit("radius", summary.radius, plain);
  visit("polarity", summary.polarity, plain);
  visit("chosen_channel", summary.chosen_channel, added);
  visit("used_colour", summary.used_colour, added);
  visit("regions", summary.regions, added);
  visit("plane_counts", summary.plane_counts, added);
  visit("trace", summary.trace, plain);
  visit("expected_real", summary.expected_real, for_merge);
  visit("count_variance", summary.count_variance, for_merge);
  visit("expected_misses", summary.expected_misses, for_merge);
  visit("relative_doubt", summary.relative_doubt, for_merge | added);
  visit("interval_scale", summary.interval_scale, for_merge | added);
  visit("columns", summary.columns, for_merge | added);
}

/// Invalid UTF-8 is replaced.
std::string text_of(const Json& json) {
  return json.dump(1, ' ', false, Json::error_handler_t::replace) + "\n";
}

void write_json(const fs::path& path, const Json& json) {
  OutputFile file(path);
  file.write(text_of(json));
  file.commit();
}

Json number_or_text(const std::string& text) {
  Json number = Json::parse(text, nullptr, false);
  return number.is_number() ? number : Json(text);
}

/// The results, between what every summary starts and ends with. The options are in the form that --config
/// reads.
Json run_json(const ImageJob& job, Json results) {
  Json json{{"format", summary_format}, {"version", version()}, {"image", job.input.string()}};
  for (const auto& item : results.items()) json[item.key()] = std::move(item.value());
  json["options"] = Json::object();
  for (const std::string& line : job.identity)
    if (const std::size_t space = line.find(' '); line.starts_with("--"))
      json["options"][line.substr(2, space - 2)] = number_or_text(line.substr(space + 1));
  json["notes"] = job.image->info().notes;
  if (job.shard) json["shard"] = {job.shard->number, job.shard->count};
  return json;
}

Json results_json(const DetectSummary& summary, bool shard_file) {
  Json json;
  for_each_key(summary, [&]<class T>(const char* name, const T& value, unsigned key) {
    if ((key & for_merge) != 0 && !shard_file) return;
    if constexpr (std::is_enum_v<T>)
      json[name] = word_for(value);
    else
      json[name] = value;
  });
  if (std::ranges::count(summary.columns, "region", &TableColumn::name) == 0) json.erase("regions");
  if (summary.plane_counts.empty()) json.erase("plane_counts");
  return json;
}

DetectSummary summary_from(const Json& json) {
  DetectSummary summary;
  for_each_key(summary, [&]<class T>(const char* name, T& value, unsigned key) {
    if ((key & added) != 0 && !json.contains(name)) return;
    if constexpr (std::is_enum_v<T>)
      value = from_word<T>(json.at(name));
    else
      json.at(name).get_to(value);
  });
  return summary;
}

/// The measures of fibres that have a unit, with pixels of this size.
Json sizes_json(const FibreSummary& summary, double pixel) {
  return {{"width_mean", pixel * summary.width_mean},
          {"width_median", pixel * summary.width_median},
          {"width_sd", pixel * summary.width_sd},
          {"total_length", pixel * summary.total_length}};
}

/// Byte by byte: text from a file's tags need not be UTF-8.
std::vector<std::uint8_t> bytes_of(const std::string& text) { return {text.begin(), text.end()}; }

Json frame_json(const ImageInfo& image) {
  Json json{{"width", image.width}, {"height", image.height}};
  if (image.storage.orientation != 1) json["orientation"] = image.storage.orientation;
  json["stack"] = {image.storage.planes, image.storage.slices, image.storage.plane_pages};
  json["band_names"] = image.band_names;
  if (image.pixel_size)
    json["pixel_size"] = {{"size", image.pixel_size->size},
                          {"unit", image.pixel_size->unit},
                          {"aspect", image.pixel_size->aspect}};
  if (const std::optional<Georeference>& place = image.georeference)
    json["georeference"] = {{"transform", place->transform},         {"epsg", place->epsg},
                            {"geographic", place->geographic},       {"definition", place->definition},
                            {"keys", place->keys.directory},         {"key_numbers", place->keys.numbers},
                            {"key_text", bytes_of(place->keys.text)}};
  return json;
}

ImageInfo frame_from(const Json& json) {
  ImageInfo image;
  json.at("width").get_to(image.width);
  json.at("height").get_to(image.height);
  image.storage.orientation = json.value("orientation", 1);
  if (json.contains("pixel_size"))
    image.pixel_size = {json["pixel_size"].at("size"), json["pixel_size"].at("unit"),
                        json["pixel_size"].value("aspect", 1.0)};
  Storage& stack = image.storage;
  std::tie(stack.planes, stack.slices, stack.plane_pages) = json.value("stack", std::tuple(1, 1, 1));
  if (std::min({stack.planes, stack.slices, stack.plane_pages}) < 1) throw std::out_of_range("stack");
  image.band_names = json.value("band_names", image.band_names);
  if (!json.contains("georeference")) return image;
  const Json& stored = json["georeference"];
  Georeference& place = image.georeference.emplace();
  stored.at("transform").get_to(place.transform);
  stored.at("epsg").get_to(place.epsg);
  stored.at("geographic").get_to(place.geographic);
  stored.at("definition").get_to(place.definition);
  stored.at("keys").get_to(place.keys.directory);
  stored.at("key_numbers").get_to(place.keys.numbers);
  for (const Json& byte : stored.at("key_text")) place.keys.text += static_cast<char>(byte.get<int>());
  return image;
}

std::string result_line(const FibreSummary& summary, const std::optional<PixelSize>& pixel) {
  const Range& range = summary.width_range;
  if (range.max == 0) return "no fibres; if there are some, give their --width";
  const std::string search =
      fmt::format("width {:.3g}:{:.3g} px, polarity {}", range.min, range.max, word_for(summary.polarity));
  if (summary.count == 0) return fmt::format("no fibres of {}", search);
  return fmt::format("{} fibre{}, mean width {:.2f} px{}, sd {:.2f} px, alignment {:.2f}; {}", summary.count,
                     summary.count == 1 ? "" : "s", summary.width_mean,
                     pixel ? fmt::format(" ({:.4g} {})", summary.width_mean * pixel->size, pixel->unit) : "",
                     summary.width_sd, summary.alignment, search);
}

fs::path part_path(const fs::path& table) { return table.native() + std::string(part_extension); }

DetectPart part_from(const Json& json) {
  DetectPart part;
  part.shard =
      parse_shard(fmt::format("{}/{}", json.at("shard").at(0).get<int>(), json.at("shard").at(1).get<int>()));
  json.at("identity").get_to(part.options);
  json.at("image_stamp").get_to(part.input_stamp);
  part.identity = part.options;
  part.identity.push_back("image of " + part.input_stamp);
  part.identity.push_back("radius " + json.at("radius").dump() + ", " + json.at("polarity").dump());
  part.input = json.at("image").get<std::string>();
  part.image = frame_from(json.at("frame"));
  part.image.name = part.input;
  json.at("notes").get_to(part.image.notes);
  part.open.plane = json.at("plane");
  part.open.mask = json.at("mask").get<std::string>();
  part.open.data_bar_rows = json.at("data_bar_rows").get<int>();
  part.open.pixel_size = part.image.pixel_size;
  if (const Json fill = json.value("nodata", Json()); !fill.is_null()) part.open.nodata = fill;
  part.channel = {json.at("channel").at(0), json.at("channel").at(1), json.value("mix", BandMix::mean)};
  part.open.project = json.value("project", Projection::none);
  part.has_outlines = json.contains("outlines_stamp");
  part.summary = summary_from(json);
  return part;
}

}  // namespace

std::string summary_json(const ImageJob& job, const DetectSummary& summary) {
  Json results = results_json(summary, false);
  const ImageInfo& image = job.image->info();
  if (const std::optional<PixelSize> pixel = central_scale(image); pixel && results.contains("regions"))
    for (Json& region : results["regions"])
      region["area_" + pixel->unit + "2"] = region["area"].get<double>() * pixel->size * pixel->size;
  if (std::ranges::count(summary.columns, "mean_1", &TableColumn::name) > 0 && !image.band_names.empty())
    results["channel_names"] = image.band_names;
  return text_of(run_json(job, std::move(results)));
}

std::string stored_summary(const DetectSummary& summary) { return text_of(results_json(summary, true)); }
DetectSummary read_stored_summary(const std::string& text) { return summary_from(Json::parse(text)); }

std::string summary_json(const ImageJob& job, const FibreSummary& summary) {
  Json json{{"count", summary.count}, {"warnings", summary.warnings}, {"segments", summary.segment_count}};
  json.update(sizes_json(summary, 1));
  if (const std::optional<PixelSize> pixel = central_scale(job.image->info())) {
    json["physical"] = {{"unit", pixel->unit}, {"pixel_size", pixel->size}};
    json["physical"].update(sizes_json(summary, pixel->size));
  }
  const WidthHistogram& widths = summary.width_histogram;
  json.update(
      {{"width_histogram", {{"start", widths.start}, {"step", widths.step}, {"shares", widths.shares}}},
       {"orientation", summary.orientation},
       {"alignment", summary.alignment},
       {"direction", summary.direction},
       {"explained_edges", summary.explained_edges},
       {"porosity", summary.porosity},
       {"energy", summary.energy},
       {"seconds", summary.seconds},
       {"shape", word_for(summary.shape)},
       {"width_range", summary.width_range},
       {"polarity", word_for(summary.polarity)},
       {"trace", summary.trace}});
  return text_of(run_json(job, json));
}

ImageResult result_of(const DetectSummary& summary) {
  const Range &interval = summary.count_interval, &radius = summary.radius;
  const std::string chosen = summary.chosen_channel > 0 ? std::to_string(summary.chosen_channel) : "";
  return {
      fmt::format(
          "{} object{}{} (95 % interval {:.0f} to {:.0f}); radius {:.3g}:{:.3g} px{}{}", summary.count,
          summary.count == 1 ? "" : "s",
          summary.plane_counts.size() > 1 ? fmt::format(" in {} planes", summary.plane_counts.size()) : "",
          interval.min, interval.max, radius.min, radius.max,
          summary.polarity == Polarity::automatic ? "" : ", polarity " + word_for(summary.polarity),
          summary.used_colour ? ", all colours"
          : chosen.empty()    ? ""
                              : ", channel " + chosen),
      {{"count", std::to_string(summary.count)},
       {"count_low", fmt::format("{:.0f}", interval.min)},
       {"count_high", fmt::format("{:.0f}", interval.max)},
       {"radius_min", fmt::format("{:.4g}", radius.min)},
       {"radius_max", fmt::format("{:.4g}", radius.max)},
       {"polarity", word_for(summary.polarity)},
       {"chosen_channel", chosen}},
      summary.warnings};
}

ImageResult result_of(const FibreSummary& summary, const std::optional<PixelSize>& pixel) {
  const Json physical = sizes_json(summary, pixel ? pixel->size : 0);
  Json measures = sizes_json(summary, 1);
  measures.update({{"alignment", summary.alignment},
                   {"direction", summary.direction},
                   {"width_min", summary.width_range.min},
                   {"width_max", summary.width_range.max}});
  Row row{{"count", std::to_string(summary.count)}};
  for (const auto& item : measures.items())
    row.emplace_back(item.key(), fmt::format("{:.3f}", item.value().get<double>()));
  row.emplace_back("polarity", word_for(summary.polarity));
  row.emplace_back("unit", pixel ? pixel->unit : "");
  for (const auto& item : physical.items())
    row.emplace_back("physical_" + item.key(),
                     pixel ? fmt::format("{:.6g}", item.value().get<double>()) : "");
  row.emplace_back("explained_edges", fmt::format("{:.3f}", summary.explained_edges));
  row.emplace_back("porosity", fmt::format("{:.3f}", summary.porosity));
  return {result_line(summary, pixel), std::move(row), summary.warnings};
}

void write_batch_summary(const fs::path& path, const RunLog& log, const std::vector<OutputPaths>& outputs) {
  Json rows = Json::array();
  std::size_t count = 0, failed = 0;
  for (auto [index, record] : log.images) {
    Json& row = rows.emplace_back(Json{{"image", record.input}});
    if (!record.error.empty()) {
      ++failed;
      row["error"] = record.error;
      continue;
    }
    for (const std::string& column : log.columns) row[column] = number_or_text(record.cells[column]);
    row[warnings_column] = Json::array();
    std::istringstream warnings(record.cells[warnings_column]);
    for (std::string line; std::getline(warnings, line);) row[warnings_column].push_back(line);
    count += row["count"].get<std::size_t>();
    row["summary"] = outputs[index].at("summary").string();
  }
  write_json(path, {{"format", summary_format},
                    {"version", version()},
                    {"count", count},
                    {"failed", failed},
                    {"images", rows}});
}

void write_part(const ImageJob& job, const Channel& channel, const DetectSummary& summary,
                bool has_outlines) {
  const fs::path& table = job.outputs.at("output");
  Json json = run_json(job, results_json(summary, true));
  json.update({{"image", resolved(job.input).string()},
               {"image_stamp", content_stamp(job.input)},
               {"table_stamp", content_stamp(table)},
               {"identity", job.identity},
               {"frame", frame_json(job.image->info())},
               {"plane", job.open.plane},
               {"mask", job.open.mask.empty() ? "" : resolved(job.open.mask).string()},
               {"data_bar_rows", job.image->info().data_bar_rows},
               {"channel", {channel.number, channel.index}},
               {"mix", channel.mix},
               {"project", job.open.project},
               {"nodata", job.open.nodata ? Json(*job.open.nodata) : Json()}});
  if (has_outlines) json["outlines_stamp"] = content_stamp(outlines_beside(table));
  write_json(part_path(table), json);
}

DetectPart read_part(const fs::path& table) {
  std::ifstream file(part_path(table));
  try {
    const Json json = Json::parse(file);
    if (json.at("format") != summary_format)
      throw InputError(
          fmt::format("{}: written by another version of germgrain; merge with that one", table.string()));
    if (json.at("table_stamp") != content_stamp(table))
      throw InputError(
          fmt::format("{}: this table is missing, cut short or edited since its shard wrote it; copy it "
                      "again, or run that shard again",
                      table.string()));
    if (json.contains("outlines_stamp") && json["outlines_stamp"] != content_stamp(outlines_beside(table)))
      throw InputError(
          outlines_beside(table).string() +
          ": missing or changed since its shard wrote it; copy it with its table, or run that shard again");
    DetectPart part = part_from(json);
    part.path = table;
    return part;
  } catch (const InputError&) {
    throw;
  } catch (const std::exception&) {
    throw InputError(
        fmt::format("{}: damaged; copy it again, or run that shard again", part_path(table).string()));
  }
}

}  // namespace germgrain::detail
