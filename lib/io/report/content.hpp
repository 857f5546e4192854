#pragma once

#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <vector>

#include "germgrain/report.hpp"
#include "io/report/object_index.hpp"
#include "io/report/page.hpp"

namespace germgrain::detail {

/// How the page draws an object. A segment keeps its fibre's number as its id, and `border` if it is hidden.
enum class Outline { object, segment, grain };

struct HistogramChart {
  std::string title, x_label, y_label;
  ScoredHistogram histogram;
  bool polar = false;
};

struct LineChart {
  struct Series {
    std::string name;
    std::vector<Point> points;
  };
  std::string title, x_label, y_label;
  std::vector<Series> series;
  std::optional<Range> band;      ///< Shaded along x.
  std::vector<Range> envelope{};  ///< Shaded along y, at each point of the first series.
};

/// What a report says, in plain text and numbers, whichever command it is of.
struct ReportContent {
  Outline outline = Outline::object;
  std::string headline, interval;
  std::vector<std::pair<std::string, std::string>> facts;
  std::vector<HistogramChart> histograms;
  std::vector<LineChart> lines;
  Digest digest;
  std::vector<std::string> warnings;
  std::vector<std::string> columns;  ///< The names of the objects' values.
  std::string tables;                ///< HTML.
};

[[nodiscard]] ReportContent detect_content(const DetectSummary& summary, const ObjectIndex& found,
                                           const ImageInfo& image);
[[nodiscard]] ReportContent fibre_content(const FibreSummary& summary, const ObjectIndex& found,
                                          const ImageInfo& image);
/// `found` holds the exposed grains, in pixels of the side `step`.
[[nodiscard]] ReportContent boolean_content(const BooleanEstimate& estimate, double step,
                                            const ObjectIndex& found, const ImageInfo& image);

/// For the scripts.
void add_charts(nlohmann::json& data, const ReportContent& content);
/// The facts and the warnings, and then the remarks, as HTML.
[[nodiscard]] std::string aside_of(const ReportContent& content, const std::vector<std::string>& remarks);

/// The page, with the image and the objects.
[[nodiscard]] std::string render_report(ReportContent content, const Image& image, const ObjectIndex& found,
                                        const ReportOptions& options);

}  // namespace germgrain::detail
