#include "io/report/content.hpp"

#include <fmt/core.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "image/preview.hpp"
#include "io/numbers.hpp"
#include "io/report/measures.hpp"
#include "io/report/scale.hpp"
#include "measure/footprint.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail {
namespace {

using Json = nlohmann::json;

// At their worst these come to about 18 MB, with base64 and 55 bytes to an object.
constexpr std::size_t overview_pixels = 6'000'000, overview_bytes = 5'000'000, lossless_bytes = 1'500'000;
constexpr std::size_t most_objects = 80'000, most_crop_objects = 15'000, crop_bytes = 600'000;
constexpr int crop_side = 600;
// Up to this size, objects are corrected at full resolution: tiles take the bytes of the overview and crops.
constexpr std::size_t most_tiled_pixels = 40'000'000, tiles_bytes = 8'000'000;

constexpr std::string_view correction_panel = R"(<div id="correct" hidden>
<div class="row"><span role="radiogroup" aria-label="What a click does">
<label><input type="radio" name="mode" value="move" checked autocomplete="off">Move</label>
<label><input type="radio" name="mode" value="add" autocomplete="off">Add</label>
<label><input type="radio" name="mode" value="confirm" autocomplete="off">Confirm</label>
<label><input type="radio" name="mode" value="reject" autocomplete="off">Reject</label></span>
<button id="undo">Undo</button><button id="save">Save labels</button><output id="tally"></output></div>
<output id="advice"></output>
<details><summary>Keys</summary>M, A, C and R choose the mode. Arrows move the cross, finely with Shift; N and P take it to the next
and previous outline. Enter marks there. G and L make the last added object greater and less. U undoes, and S saves.</details>
<div id="next" role="status" hidden>Move <span id="saved-as"></span> from your downloads to the image's folder. Then run these where you ran detect.
For a batch, give the second more images and a folder as -o.<pre id="commands"></pre></div>
</div>
)";

/// Rows of "id,x,y,length,width,angle,score,rectangle,border", as one text: JSON values would take five times
/// the memory.
struct Rows {
  std::string text;
  std::size_t count = 0;

  void add(std::uint64_t id, const Object& object) {
    text += fmt::format("{}{},", count++ == 0 ? "" : ";", id);
    for (const double value : {object.x, object.y, object.length, object.width, object.angle}) {
      append_fixed(text, value, 1);
      text += ',';
    }
    append_fixed(text, std::floor(object.score * 1000 + 1e-6) / 1000,
                 3);  // never up into the next step of the filter
    text += fmt::format(",{:d},{:d}", is_rectangle(object), object.border);
    append_measures(text, object);
  }
};

/// An object's bytes in the page, as a number of plain objects.
double load_of(const Object& object) {
  constexpr double plain = 55, value = 9, vertex = 9;
  return 1 + (value * static_cast<double>(object.values.size()) +
              vertex * static_cast<double>(object.outline.size())) /
                 plain;
}

Json box_json(const Window& window) { return {window.x, window.y, window.width, window.height}; }

bool reaches(const Object& object, const Window& window) {
  const double reach = (object.length + object.width) / 2;
  return object.x > window.x - reach && object.x < window.x + window.width + reach &&
         object.y > window.y - reach && object.y < window.y + window.height + reach;
}

std::string thumbnail_of(const Picture& overview) {
  constexpr int side = 96;
  const int step = (std::max(overview.width, overview.height) - 1) / side + 1;
  Picture small((overview.width - 1) / step + 1, (overview.height - 1) / step + 1);
  std::vector<std::array<std::uint64_t, 4>> sums(small.pixels.size());
  const Colour* pixel = overview.pixels.data();
  for (int y = 0; y < overview.height; ++y) {
    for (int x = 0; x < overview.width; ++x, ++pixel) {
      auto& sum = sums[static_cast<std::size_t>(y / step) * small.width + x / step];
      sum = {sum[0] + pixel->red, sum[1] + pixel->green, sum[2] + pixel->blue, sum[3] + 1};
    }
  }
  for (std::size_t i = 0; i < sums.size(); ++i) {
    const auto mean = [&](std::size_t band) { return static_cast<std::uint8_t>(sums[i][band] / sums[i][3]); };
    small.pixels[i] = {mean(0), mean(1), mean(2)};
  }
  return picture_url(small, 0, 3000);
}

/// The image at full resolution, or nothing if even the coarsest JPEG of it is too large.
Json tiles_of(const Preview& preview, const Window& whole, const RunOptions& run) {
  constexpr int side = 1024;
  Json tiles = Json::array();
  std::size_t characters = 0;
  for (int y = 0; y < whole.height; y += side)
    for (int x = 0; x < whole.width; x += side) {
      Reporter{run}("drawing in full", 1.0 * y / whole.height);
      const Window tile{x, y, std::min(side, whole.width - x), std::min(side, whole.height - y)};
      const std::string url =
          picture_url(preview.render(tile, 1), 0, tiles_bytes * tile.pixels() / whole.pixels());
      if ((characters += url.size()) > tiles_bytes * 3 / 2) return Json::array();  // base64, and some slack
      tiles.push_back({{"box", box_json(tile)}, {"picture", url}});
    }
  return tiles;
}

/// What the page needs to name its labels as `fit` looks for them.
Json labels_json(const ImageInfo& info) {
  return {{"image", info.name},
          {"stem", std::filesystem::path(info.name).stem().string()},
          {"plane", info.storage.planes > 1 ? info.storage.plane : 0}};
}

void add_pictures(Json& data, ReportContent& content, const Image& image, const ObjectIndex& found,
                  const ReportOptions& options) {
  const Window whole{0, 0, image.info().width, image.info().height};
  const Preview preview(image, options.channel);
  const int reduction = reduction_for(whole, overview_pixels);
  const Picture overview = preview.render(whole, reduction, options);
  content.digest.thumbnail = thumbnail_of(overview);
  data["reduction"] = reduction;
  const bool wants_tiles =
      reduction > 1 && content.outline == Outline::object && whole.pixels() <= most_tiled_pixels;
  data["details"] = wants_tiles ? tiles_of(preview, whole, options) : Json::array();
  const bool tiled = !data["details"].empty();
  data["tiled"] = tiled;
  data["overview"] = picture_url(overview, lossless_bytes, tiled ? lossless_bytes : overview_bytes);

  double load = 0;
  found.for_each(
      [&](std::uint64_t, const Object& object) { load += is_shown(object) ? load_of(object) : 0; });
  const bool complete = load <= most_objects;
  const std::vector<Crop> crops = reduction > 1 || !complete ? found.crops(crop_side) : std::vector<Crop>();
  Rows rows;
  std::vector<double> in_crop(crops.size());
  std::array<std::uint64_t, score_steps + 1> by_score{};
  found.for_each([&](std::uint64_t id, const Object& object) {
    ++by_score[score_step(object.score)];
    if (!is_shown(object)) return;
    bool wanted = complete;
    for (std::size_t i = 0; i < crops.size() && !wanted; ++i)
      wanted = reaches(object, crops[i].window) && (in_crop[i] += load_of(object)) <= most_crop_objects;
    if (wanted) rows.add(id, object);
  });
  data["complete"] = complete;
  data["objects"] = std::move(rows.text);
  data["by_score"] = by_score;
  data["crops"] = Json::array();
  for (std::size_t i = 0; i < crops.size(); ++i) {
    data["crops"].push_back(
        {{"label", crops[i].label + (in_crop[i] > most_crop_objects ? " (not all outlines)" : "")},
         {"box", box_json(crops[i].window)}});
    if (!tiled)
      data["details"].push_back(
          {{"box", box_json(crops[i].window)},
           {"picture", picture_url(preview.render(crops[i].window, 1), crop_bytes, crop_bytes)}});
  }
  if (!crops.empty())
    data["density"] = {
        {"side", found.cell_side()}, {"columns", found.columns()}, {"counts", found.density()}};
}

/// The words stand in the HTML itself, so they can be read and searched without the scripts.
std::string body_of(const ReportContent& content, const ImageInfo& info) {
  return fmt::format(R"(<p id="result"><strong>{}</strong> <span>{}</span></p>
<main>
<section id="viewer">
<div id="controls">
<button id="zoom-in" aria-label="Zoom in">+</button><button id="zoom-out" aria-label="Zoom out">&minus;</button><button id="fit">Fit</button><button id="full-size">1:1</button>
<label><input type="checkbox" id="outlines" checked autocomplete="off"> Outlines</label>
<label id="filter">Score &ge; <input type="range" id="score" min="0" max="{}" value="0" autocomplete="off"> <output id="least-score"></output></label>
<output id="shown"></output>
</div>
<canvas id="view" tabindex="0" role="img" aria-label="The image with outlines"></canvas>
{}<p id="status"></p>
<noscript>The image and the charts need JavaScript.</noscript>
</section>
{}</main>
<section id="crops" class="cards"></section>
<section id="charts" class="cards"></section>
)",
                     html_text(content.headline), html_text(content.interval), score_steps,
                     content.outline == Outline::object ? correction_panel : "",
                     aside_of(content, info.notes));
}

}  // namespace

void add_charts(Json& data, const ReportContent& content) {
  constexpr std::size_t most_points = 2000;
  data["histograms"] = data["lines"] = Json::array();
  for (const HistogramChart& chart : content.histograms) {
    Json weights = Json::array();
    for (std::vector<double> bins : chart.histogram.weights) {
      for (double& weight : bins) weight = round_to(weight, 6);
      weights.push_back(bins);
    }
    data["histograms"].push_back({{"title", chart.title},
                                  {"x", chart.x_label},
                                  {"y", chart.y_label},
                                  {"polar", chart.polar},
                                  {"start", chart.histogram.start},
                                  {"step", chart.histogram.step},
                                  {"weights", weights}});
  }
  for (const LineChart& chart : content.lines) {
    Json json{{"title", chart.title}, {"x", chart.x_label}, {"y", chart.y_label}, {"series", Json::array()}};
    if (chart.band) json["band"] = {chart.band->min, chart.band->max};
    for (std::size_t i = 0; i < chart.envelope.size(); ++i)
      json["envelope"].push_back({chart.series[0].points[i].x, chart.envelope[i].min, chart.envelope[i].max});
    for (const LineChart::Series& series : chart.series) {
      Json points = Json::array();
      const std::size_t stride = series.points.size() / most_points + 1;
      for (std::size_t i = 0; i < series.points.size(); ++i)
        if (i % stride == 0 || i + 1 == series.points.size())
          points.push_back({series.points[i].x, series.points[i].y});
      json["series"].push_back({{"name", series.name}, {"points", points}});
    }
    data["lines"].push_back(json);
  }
}

std::string aside_of(const ReportContent& content, const std::vector<std::string>& remarks) {
  constexpr std::size_t most_notes = 20, longest_note = 2000;
  std::string facts, notes;
  for (const auto& fact : content.facts)
    facts += fmt::format("<dt>{}</dt><dd>{}</dd>\n", html_text(fact.first), html_text(fact.second));
  for (const std::string& warning : content.warnings)
    notes += fmt::format("<li><strong>Warning: {}</strong></li>\n", html_text(warning));
  for (std::size_t i = 0; i < std::min(most_notes, remarks.size()); ++i)
    notes += fmt::format("<li>{}</li>\n", html_text(remarks[i].substr(0, longest_note)));
  return fmt::format("<aside><dl>\n{}</dl><ul id=\"notes\">\n{}</ul></aside>\n", facts, notes);
}

std::string render_report(ReportContent content, const Image& image, const ObjectIndex& found,
                          const ReportOptions& options) {
  constexpr std::array<const char*, 3> outlines{"object", "segment", "grain"};
  const ImageInfo& info = image.info();
  Json data{{"width", info.width},
            {"height", info.height},
            {"outline", outlines.at(static_cast<std::size_t>(content.outline))}};
  const Scale scale(info);
  data["scale"] = {{"size", scale.size}, {"unit", scale.unit}};
  if (content.outline == Outline::object) data["labels"] = labels_json(info);
  add_pictures(data, content, image, found, options);
  data["columns"] = content.columns;
  add_charts(data, content);
  content.facts.emplace_back(
      "Image", fmt::format("{} \u00d7 {} px", number_text(info.width), number_text(info.height)));
  if (scale.physical) content.facts.emplace_back("Pixel", scale.text(1));
  return WebPage{info.name,
                 options.command,
                 body_of(content, info) + content.tables,
                 data.dump(-1, ' ', false, Json::error_handler_t::replace),
                 {embedded::charts_js, embedded::viewer_js, embedded::correct_js, embedded::measures_js,
                  embedded::report_js},
                 content.digest}
      .html();
}

}  // namespace germgrain::detail
