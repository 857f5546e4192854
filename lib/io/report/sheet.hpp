#pragma once

#include <optional>
#include <string>
#include <vector>

#include "germgrain/report.hpp"
#include "io/report/census.hpp"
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
  std::optional<Range> band;  ///< Shaded along x.
};

/// What a report says, in plain text and numbers, whichever command it is of.
struct Sheet {
  Outline outline = Outline::object;
  std::string headline, interval;
  std::vector<std::pair<std::string, std::string>> facts;
  std::vector<HistogramChart> histograms;
  std::vector<LineChart> lines;
  Digest digest;
};

/// The page, with the image and the objects.
[[nodiscard]] std::string render_sheet(Sheet sheet, const Image& image, const Census& census,
                                       const ReportOptions& options);

}  // namespace germgrain::detail
