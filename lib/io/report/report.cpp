#include "germgrain/report.hpp"

#include <fmt/core.h>

#include <utility>

#include "germgrain/error.hpp"
#include "germgrain/output_file.hpp"
#include "image/channel.hpp"
#include "io/object_writers.hpp"
#include "io/report/content.hpp"
#include "support/parallel.hpp"

namespace germgrain {

const std::filesystem::path& detail::checked_page_path(const std::filesystem::path& path) {
  const std::string type = extension_of(path);
  if (type != ".html" && type != ".htm" && !type.empty())
    throw OptionError(fmt::format("{}: a report is a web page; end its name with .html", path.string()));
  return path;
}

struct Report::State {
  State(const std::filesystem::path& path, const Image& shown, ReportOptions chosen)
      : file(detail::checked_page_path(path)),
        image(shown),
        options(std::move(chosen)),
        found(shown.info()) {}

  void finish(detail::ReportContent content) {
    detail::run_in_arena(options.threads, [&] {
      file.write(detail::render_report(std::move(content), image, found, options));
    });
    file.commit();
  }

  OutputFile file;
  const Image& image;
  ReportOptions options;
  detail::ObjectIndex found;
};

Report::Report(const std::filesystem::path& path, const Image& image, ReportOptions options)
    : state_(std::make_unique<State>(path, image, std::move(options))) {
  detail::check_channel(image.info(), state_->options.channel);
}

Report::~Report() = default;

void Report::add(std::span<const Object> objects) {
  for (const Object& object : objects) state_->found.add(state_->found.count() + 1, object);
}

void Report::add(std::span<const FibreSegment> segments) {
  for (const FibreSegment& s : segments)
    state_->found.add(s.fibre, {(s.x0 + s.x1) / 2, (s.y0 + s.y1) / 2, 0, s.length, s.width, s.angle,
                                s.length * s.width, s.score, s.hidden, ObjectShape::rectangle});
}

void Report::commit(const DetectSummary& summary) {
  state_->finish(detail::detect_content(summary, state_->found, state_->image.info()));
}

void Report::commit(const FibreSummary& summary) {
  state_->finish(detail::fibre_content(summary, state_->found, state_->image.info()));
}

void Report::commit(const BooleanEstimate& estimate, double step) {
  for (const Disc& grain : estimate.exposed) {
    const Disc disc{grain.x / step, grain.y / step, grain.radius / step};
    state_->found.add(state_->found.count() + 1, {disc.x, disc.y, disc.radius, 2 * disc.radius,
                                                  2 * disc.radius, 0, area(disc), 1, false});
  }
  state_->finish(detail::boolean_content(estimate, step, state_->found, state_->image.info()));
}

}  // namespace germgrain
