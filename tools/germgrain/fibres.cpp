#include "germgrain/fibres.hpp"

#include <fmt/core.h>

#include <memory>
#include <nlohmann/json.hpp>

#include "commands.hpp"
#include "germgrain/output_file.hpp"
#include "image_command.hpp"
#include "image_options.hpp"
#include "reports.hpp"
#include "run_json.hpp"

namespace germgrain::tool {
namespace {

const char* name_of(Polarity polarity) { return polarity == Polarity::dark ? "dark" : "bright"; }

/// The measures that have a unit, with pixels of this size.
Json sizes_json(const FibreSummary& summary, double pixel) {
  return {{"width_mean", pixel * summary.width_mean},
          {"width_median", pixel * summary.width_median},
          {"width_sd", pixel * summary.width_sd},
          {"total_length", pixel * summary.total_length}};
}

Json summary_json(const ImageJob& job, const FibreSummary& summary) {
  Json json{{"format", summary_format},
            {"version", version()},
            {"image", job.input.string()},
            {"count", summary.count},
            {"segments", summary.segment_count}};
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
       {"energy", summary.energy},
       {"seconds", summary.seconds},
       {"shape", summary.shape == FibreShape::line ? "line" : "segment"},
       {"width_range", {summary.width_range.min, summary.width_range.max}},
       {"polarity", name_of(summary.polarity)},
       {"options", options_json(job.identity)},
       {"notes", job.image->info().notes},
       {"trace", trace_json(summary.trace)}});
  return json;
}

std::vector<std::string> summary_columns() {
  return {"count",
          "width_mean",
          "width_median",
          "width_sd",
          "total_length",
          "alignment",
          "direction",
          "width_min",
          "width_max",
          "polarity",
          "unit",
          "physical_width_mean",
          "physical_width_median",
          "physical_width_sd",
          "physical_total_length"};
}

std::vector<std::string> summary_cells(const FibreSummary& summary, const std::optional<PixelSize>& pixel) {
  const std::array sizes{summary.width_mean, summary.width_median, summary.width_sd, summary.total_length};
  std::vector<std::string> cells{std::to_string(summary.count)};
  for (const double size : sizes) cells.push_back(fmt::format("{:.3f}", size));
  for (const double value :
       {summary.alignment, summary.direction, summary.width_range.min, summary.width_range.max})
    cells.push_back(fmt::format("{:.3f}", value));
  cells.insert(cells.end(), {name_of(summary.polarity), pixel ? pixel->unit : ""});
  for (const double size : sizes) cells.push_back(pixel ? fmt::format("{:.6g}", size * pixel->size) : "");
  return cells;
}

std::string result_line(const FibreSummary& summary, const std::optional<PixelSize>& pixel) {
  const Range& range = summary.width_range;
  if (range.max == 0) return "no fibres; if there are some, give their --width";
  const std::string search =
      fmt::format("width {:.3g}:{:.3g} px, polarity {}", range.min, range.max, name_of(summary.polarity));
  if (summary.count == 0) return fmt::format("no fibres of {}", search);
  return fmt::format("{} fibre{}, mean width {:.2f} px{}, sd {:.2f} px, alignment {:.2f}; {}", summary.count,
                     summary.count == 1 ? "" : "s", summary.width_mean,
                     pixel ? fmt::format(" ({:.4g} {})", summary.width_mean * pixel->size, pixel->unit) : "",
                     summary.width_sd, summary.alignment, search);
}

class FibresCommand {
 public:
  explicit FibresCommand(const Command& command)
      : images_(command, {{"csv"}, summary_columns(), {{"polarity", "auto"}}, false}) {
    add_size_option(command, "--width", "In pixels, or with a unit as in 50nm:200nm (default: estimated)",
                    width_);
    command.choice<FibreShape>("--shape", "Chains of segments (default), or straight lines across the image",
                               options_.shape,
                               {{"segment", FibreShape::segment}, {"line", FibreShape::line}});
    add_polarity_option(command, options_.polarity);
    add_channel_option(command, options_.channel);
    command.choice<Preset>("--preset", "The line model of Coiffard and Geffray", options_.preset,
                           {{"coiffard", Preset::coiffard}});
    command.option("--dark-level", "GREY", "Preset: pixels below this are background (default 10)",
                   options_.dark_level);
    images_.add_output("overlay", ".png", "The image with both edges of each fibre");
    images_.add_output("report", ".html", report_help, write_batch_report);
    images_.add_output("summary", ".json", "The count, the widths, the orientations and the options",
                       [](const std::filesystem::path& path, const std::vector<BatchImage>& images) {
                         write_batch_json(path, summary_columns(), images);
                       });
  }

  int run() {
    // A wrong call is refused before a batch starts, unless its widths wait for each image's scale.
    if (width_ && width_->unit.empty()) options_.width = width_->range;
    check_options(options_);
    return images_.run([this](const ImageJob& job) { return find_in(job); });
  }

 private:
  [[nodiscard]] std::vector<std::string> find_in(const ImageJob& job) const {
    const Image& image = *job.image;
    FibreOptions options = options_;
    static_cast<RunOptions&>(options) = job.run;
    options.memory = job.memory;
    options.checkpoint = job.checkpoint;
    if (width_) options.width = to_pixels(*width_, image.info());

    std::vector<std::unique_ptr<FibreWriter>> writers;
    std::optional<OutputFile> summary_file;
    std::optional<Report> report;
    for (const auto& [name, path] : job.outputs) {
      if (name == "overlay")
        writers.push_back(open_fibre_overlay_writer(path, image, options.channel, job.run));
      if (name == "report") report.emplace(path, image, report_options(job.run, options.channel));
      if (name == "summary") summary_file.emplace(path);
    }
    writers.push_back(open_fibre_writer(job.outputs.at("output"), image.info()));

    const FibreSummary summary = find_fibres(image, options, [&](std::span<const FibreSegment> fibre) {
      for (const std::unique_ptr<FibreWriter>& writer : writers) writer->write(fibre);
      if (report) report->add(fibre);
    });
    if (summary_file) summary_file->write(text_of(summary_json(job, summary)));
    if (report) report->commit(summary);
    for (const std::unique_ptr<FibreWriter>& writer : writers) writer->commit();
    if (summary_file) summary_file->commit();
    const std::optional<PixelSize> pixel = central_scale(image.info());
    job.result(result_line(summary, pixel));
    return summary_cells(summary, pixel);
  }

  ImageCommand images_;
  FibreOptions options_;
  std::optional<SizeRange> width_;
};

}  // namespace

void add_fibres(const Command& program) {
  const Command command = program.subcommand(
      "fibres", "Measure the widths and directions of fibres in micrographs",
      "germgrain fibres mat.tif --width 5:16 -o mat.csv --overlay mat.png --summary mat.json");
  command.action([fibres = std::make_shared<FibresCommand>(command)] { return fibres->run(); });
}

}  // namespace germgrain::tool
