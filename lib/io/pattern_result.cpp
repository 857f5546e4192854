#include "io/pattern_result.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "germgrain/paths.hpp"
#include "io/report/page.hpp"

namespace germgrain::detail {
namespace {

std::string distances_text(const Pattern& pattern, const Range& distances) {
  const auto text = [&](double factor, const std::string& unit) {
    const std::string from = number_text(distances.min * factor, 3),
                      to = number_text(distances.max * factor, 3);
    return (from == to ? to : from + " to " + to) + (unit.empty() ? "" : " " + unit);
  };
  const bool pixels = pattern.domain.image() != nullptr;
  return pattern.scale ? text(pattern.scale->size, pattern_unit(pattern)) : text(1, pixels ? "px" : "");
}

const char* null_name(PatternTest::Null null) {
  return null == PatternTest::Null::random ? "random" : null == PatternTest::Null::sized ? "sized" : "fitted";
}

bool can_reject(const PatternTest& test) {
  return static_cast<double>(test.draws + 1) * pattern_test_level >= 1;
}

const char* verdict_of(const PatternAnalysis& analysis) {
  if (!analysis.test || !can_reject(*analysis.test)) return "untested";
  const auto& departures = analysis.test->departures;
  return departures.empty()        ? "consistent"
         : departures.size() > 1   ? "both"
         : departures[0].clustered ? "clustered"
                                   : "regular";
}

}  // namespace

std::string pattern_unit(const Pattern& pattern) {
  return !pattern.scale ? "" : pattern.scale->unit == "um" ? "\u00b5m" : pattern.scale->unit;
}

std::string pattern_sentence(const Pattern& pattern, const PatternAnalysis& analysis) {
  if (!analysis.test) return "The pattern was not tested.";
  const PatternTest& test = *analysis.test;
  if (!can_reject(test)) return "The pattern was not judged: a test at 5 % needs at least 19 draws.";
  const std::string model = analysis.fit ? fmt::format("the fitted {} model", analysis.fit->model) : "";
  const bool sized = test.null == PatternTest::Null::sized;
  const std::string p = fmt::format("(p = {:.2g})", test.p_value);
  if (test.departures.empty())
    return fmt::format("The pattern is consistent with {} at distances up to {} {}.",
                       analysis.fit ? model
                       : sized      ? "a random placement of objects of these sizes"
                                    : "a random placement",
                       distances_text(pattern, {analysis.r.back(), analysis.r.back()}), p);
  std::string findings;
  for (const auto& [clustered, distances, peak] : test.departures) {
    findings += fmt::format("{}{}{} at distances of {}", findings.empty() ? "" : ", and ",
                            analysis.fit ? "more " : "", clustered ? "clustered" : "regular",
                            distances_text(pattern, distances));
    if (distances.min < distances.max) findings += ", most at " + distances_text(pattern, {peak, peak});
  }
  const std::string start = analysis.fit ? "Compared with " + model + ", the"
                            : sized      ? "Allowing for the objects' sizes, the"
                                         : "The";
  return fmt::format("{} pattern is {} {}.", start, findings, p);
}

std::string PatternResult::simulate_command() const {
  std::string command = "germgrain simulate " + analysis.fit->model;
  for (const GibbsFit::Parameter& parameter : analysis.fit->parameters)
    command += fmt::format(" --{} {:.6g}", parameter.name, parameter.value);
  if (const std::optional<Box>& box = domain.window)
    command += box->x0 == 0 && box->y0 == 0
                   ? fmt::format(" --window {}x{}", box->x1, box->y1)
                   : fmt::format(" --window={}:{}x{}:{}", box->x0, box->x1, box->y0, box->y1);
  if (!domain.mask.empty()) command += " --mask " + shell_word(domain.mask.string());
  if (!domain.image.empty()) command += " --image " + shell_word(domain.image.string());
  return command;
}

std::vector<std::pair<std::string, std::string>> PatternResult::facts() const {
  const double size = pattern.scale ? pattern.scale->size : 1;
  const std::string unit = pattern.scale                       ? pattern_unit(pattern)
                           : pattern.domain.image() != nullptr ? "px"
                                                               : "unit";
  std::vector<std::pair<std::string, std::string>> facts{
      {"Points", number_text(static_cast<double>(pattern.points.size()))},
      {"Window", fmt::format("{} {}\u00b2", number_text(pattern.domain.area() * size * size), unit)},
      {"Intensity", fmt::format("{} per {}\u00b2", number_text(analysis.intensity / (size * size)), unit)},
      {"Edge correction", pattern.domain.is_rectangle() ? "isotropic" : "translation"}};
  if (analysis.test)
    facts.emplace_back("Test", fmt::format("global envelope of L, {} draws", analysis.test->draws));
  if (!analysis.fit) return facts;
  facts.emplace_back("Model", analysis.fit->model + (size != 1 ? ", in pixels" : ""));
  for (const auto& [name, value, error, interval] : analysis.fit->parameters)
    facts.emplace_back(name, !error ? number_text(value)
                                    : fmt::format("{} (standard error {}, 95 % interval {} to {})",
                                                  number_text(value), number_text(*error, 3),
                                                  number_text(interval->min), number_text(interval->max)));
  facts.emplace_back("To draw from it", simulate_command());
  return facts;
}

std::string PatternResult::text() const {
  std::string text = analysis.sentence + "\n";
  for (const auto& [name, value] : facts()) text += fmt::format("{:<17}{}\n", name, value);
  return text;
}

std::string PatternResult::json() const {
  using Json = nlohmann::ordered_json;
  const Box& bounds = pattern.domain.bounds();
  const std::optional<PatternTest>& test = analysis.test;
  Json json{{"format", 1},
            {"version", version()},
            {"sentence", analysis.sentence},
            {"verdict", verdict_of(analysis)},
            {"p_value", test ? Json(test->p_value) : Json()},
            {"warnings", analysis.warnings},
            {"count", pattern.points.size()},
            {"area", pattern.domain.area()},
            {"intensity", analysis.intensity},
            {"bounds", {bounds.x0, bounds.y0, bounds.x1, bounds.y1}},
            {"pixel_size", pattern.scale ? Json(pattern.scale->size) : Json()},
            {"unit", pattern.scale ? Json(pattern.scale->unit) : Json()},
            {"correction", pattern.domain.is_rectangle() ? "isotropic" : "translation"}};
  if (analysis.fit) {
    json["model"] = analysis.fit->model;
    for (const auto& [name, value, error, interval] : analysis.fit->parameters) {
      json["parameters"][name] = value;
      if (error) json["standard_errors"][name] = *error;
      if (interval) json["intervals"][name] = {interval->min, interval->max};
    }
    json["simulate"] = simulate_command();
  }
  json["departures"] = Json::array();
  Json envelope;
  if (test) {
    for (const auto& [clustered, distances, peak] : test->departures)
      json["departures"].push_back({{"kind", clustered ? "clustered" : "regular"},
                                    {"from", distances.min},
                                    {"to", distances.max},
                                    {"peak", peak}});
    envelope = {{"null", null_name(test->null)},
                {"draws", test->draws},
                {"level", pattern_test_level},
                {"mean", test->mean}};
    for (const Range& band : test->envelope) {
      envelope["lower"].push_back(band.min);
      envelope["upper"].push_back(band.max);
    }
  }
  json.update({{"r", analysis.r},
               {"K", analysis.K},
               {"L", analysis.L},
               {"G", analysis.G},
               {"pcf", analysis.pcf},
               {"envelope", envelope}});
  // A key to a line: the curves would otherwise take thousands.
  std::string text;
  for (const auto& item : json.items())
    text += fmt::format("{}\n  \"{}\": {}", text.empty() ? "{" : ",", item.key(),
                        item.value().dump(-1, ' ', false, Json::error_handler_t::replace));
  return text + "\n}\n";
}

std::string PatternResult::csv() const {
  std::string table = "r,K,L,G,pcf,L_mean,L_lower,L_upper\n";
  for (std::size_t i = 0; i < analysis.r.size(); ++i) {
    table += fmt::format("{},{},{},{},{}", analysis.r[i], analysis.K[i], analysis.L[i], analysis.G[i],
                         i > 0 ? fmt::format("{}", analysis.pcf[i]) : "");
    const std::optional<PatternTest>& test = analysis.test;
    table += test ? fmt::format(",{},{},{}\n", test->mean[i], test->envelope[i].min, test->envelope[i].max)
                  : ",,,\n";
  }
  return table;
}

}  // namespace germgrain::detail
