#include "run_json.hpp"

#include <nlohmann/json.hpp>

#include "germgrain/output_file.hpp"

namespace germgrain::tool {
namespace {

namespace fs = std::filesystem;

Json number_or_text(const std::string& text) {
  Json number = Json::parse(text, nullptr, false);
  return number.is_number() ? number : Json(text);
}

}  // namespace

std::string text_of(const Json& json) {
  return json.dump(1, ' ', false, Json::error_handler_t::replace) + "\n";
}

void write_json(const fs::path& path, const Json& json) {
  OutputFile file(path);
  file.write(text_of(json));
  file.commit();
}

Json options_json(const std::vector<std::string>& identity) {
  Json options = Json::object();
  for (const std::string& line : identity) {
    const std::size_t space = line.find(' ');
    if (line.starts_with("--")) options[line.substr(2, space - 2)] = number_or_text(line.substr(space + 1));
  }
  return options;
}

Json trace_json(const std::vector<TracePoint>& trace) {
  std::vector<double> counts, energies;
  for (const TracePoint& point : trace) {
    counts.push_back(point.count);
    energies.push_back(point.energy);
  }
  return {{"count", counts}, {"energy", energies}};
}

void write_batch_json(const fs::path& path, const std::vector<std::string>& columns,
                      const std::vector<BatchImage>& images) {
  Json rows = Json::array();
  std::size_t count = 0, failed = 0;
  for (const BatchImage& image : images) {
    Json row{{"image", image.input.string()}};
    for (std::size_t i = 0; i < image.cells.size(); ++i) row[columns.at(i)] = number_or_text(image.cells[i]);
    if (image.error.empty()) {
      count += row["count"].get<std::size_t>();
      row["summary"] = image.outputs.at("summary").string();
    } else {
      ++failed;
      row["error"] = image.error;
    }
    rows.push_back(std::move(row));
  }
  write_json(path, {{"format", summary_format},
                    {"version", version()},
                    {"count", count},
                    {"failed", failed},
                    {"images", rows}});
}

}  // namespace germgrain::tool
