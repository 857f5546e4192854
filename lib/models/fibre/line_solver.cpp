#include "models/fibre/line_solver.hpp"

#include "germgrain/engine/anneal.hpp"
#include "models/fibre/line_sampler.hpp"
#include "models/fibre/print.hpp"
#include "models/fibre/width_correction.hpp"

namespace germgrain::detail::fibres {
namespace {

/// Coarser than for segments: no real fibre is straight to a pixel over a whole image.
Resolution line_resolution(const Range& width) {
  Resolution resolution = Resolution::for_widths(width, 4);
  resolution.sigma = std::max(0.7, resolution.reduced(width).min / 4);
  return resolution;
}

/// Returns the chords of the lines, by angle.
template <class M>
std::vector<Piece> anneal_lines(const M& model, const LineSpace& space, const Annealing& annealing,
                                double score_temperature, const Reporter& report, FoundLines& found) {
  Configuration<Line> configuration(space.window(), model.reach());
  anneal(model, configuration, LineSampler(space), annealing, [&](const SweepRecord& record) {
    found.trace.push_back({static_cast<double>(record.count), record.energy});
    report("solving", share_done(annealing, record));
    return true;
  });
  std::vector<Piece> pieces;
  Site site(model, configuration);
  configuration.for_each([&](const Member<Line>& member) {
    const double contribution = site.contribution(&member);
    if (contribution < 0)
      pieces.push_back({space.chord(member.shape), score_of(contribution, score_temperature)});
  });
  std::stable_sort(pieces.begin(), pieces.end(),
                   [](const Piece& a, const Piece& b) { return a.strip.angle() < b.strip.angle(); });
  return pieces;
}

/// The stretches of a chord that lie on valid pixels. A few stray invalid ones do not cut it.
Fibre valid_stretches(const Segment& chord, double score, const Raster& picture) {
  constexpr int least_cut = 4;
  const int steps = static_cast<int>(std::ceil(chord.length));
  const auto point = [&](int step) { return chord.end(2.0 * step / steps - 1); };
  Fibre rows;
  int first = -1, last = -1;
  for (int step = 0; steps > 0 && step <= steps + least_cut; ++step) {
    const Vector p = point(step);
    if (step <= steps &&
        !std::isnan(picture(static_cast<int>(std::lround(p.x)), static_cast<int>(std::lround(p.y))))) {
      if (first < 0) first = step;
      last = step;
    } else if (first >= 0 && step - last >= least_cut) {
      if (last - first > chord.width)
        rows.push_back(to_row(Segment::between(point(first), point(last), chord.width), score, false));
      first = -1;
    }
  }
  return rows;
}

void add_fibres(const std::vector<Piece>& pieces, const Raster& picture, FoundLines& found) {
  const LineSpace whole(picture.width(), picture.height(), 1);
  for (const Piece& piece : pieces) {
    Fibre rows = valid_stretches(whole.clipped(piece.strip), piece.score, picture);
    if (!rows.empty()) found.fibres.push_back(std::move(rows));
  }
}

void measure(const EdgeField& field, std::vector<Piece>& pieces) {
  std::vector<Segment> strips;
  for (const Piece& piece : pieces) strips.push_back(field.from_image(piece.strip));
  std::vector<std::vector<EdgeFit>> stretches(pieces.size());
  std::vector<Segment> fitted = strips;
  parallel_for(pieces.size(), [&](std::size_t i) {
    std::vector<Segment> others = strips;
    others.erase(others.begin() + static_cast<std::ptrdiff_t>(i));
    const int parts = std::clamp(static_cast<int>(strips[i].length / (3 * strips[i].width)), 2, 24);
    auto fit = fit_edges(field, strips[i], others, parts);
    if (!fit) fit = fit_edges(field, strips[i], {}, parts);
    if (!fit) return;
    fitted[i] = fit->strip;
    for (int part = 0; part < parts; ++part)
      if (const auto stretch = fit_edges(field, fitted[i].part(part, parts), others, 1))
        stretches[i].push_back(*stretch);
  });
  std::vector<Segment> clear;
  std::vector<double> blurs;
  for (const std::vector<EdgeFit>& fits : stretches) {
    for (const EdgeFit& fit : fits) {
      clear.push_back(fit.strip);
      blurs.push_back(fit.blur);
    }
  }
  const WidthCorrection correction(field, std::move(clear), quantile_of(std::move(blurs), 0.5));
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    fitted[i].width = correction.width(fitted[i].width);
    pieces[i].strip = field.to_image(fitted[i]);
  }
}

FoundLines solve_by_edges(const Image& image, const Window& window, const FibreSearch& search,
                          const FibreOptions& options, const Reporter& report) {
  const Raster picture = read_picture(image, window, search.channel);
  const auto field_at = [&](const Resolution& resolution) {
    EdgeField field(picture, window, resolution);
    if (search.polarity == Polarity::dark) field.invert();
    return field;
  };
  FoundLines found;
  std::vector<Piece> pieces;
  {
    const Resolution resolution = line_resolution(search.width);
    const EdgeField field = field_at(resolution);
    const LineSpace space(field.width(), field.height(), 0.8 * field.spread());
    const Model model(reference_from_edges(field, space, resolution.reduced(search.tolerated_width())),
                      LineFit{&field, &space}, LineOverlap{&space, std::nullopt});
    const Annealing annealing{
        .start = 0.15, .end = 0.002, .cooling = 0.93, .effort = 12, .seed = options.seed};
    pieces = anneal_lines(model, space, annealing, 0.3, report, found);
    for (Piece& piece : pieces) piece.strip = field.to_image(piece.strip);
  }
  measure(field_at(Resolution::for_widths(search.width)), pieces);
  std::erase_if(pieces, [&](const Piece& piece) { return piece.strip.width < search.thinnest_kept(); });
  add_fibres(pieces, picture, found);
  return found;
}

/// The paper's constants. Its 100,000 proposals with a cooling of 0.9999 each make 100 sweeps here.
FoundLines solve_as_published(const Image& image, const Window& window, const FibreSearch& search,
                              const FibreOptions& options, const Reporter& report) {
  Raster grey = read_channel(image, window, search.channel);
  erase_print(grey, true);
  if (search.polarity == Polarity::dark) {
    float brightest = 0;
    for (const float value : grey.values()) brightest = std::fmax(brightest, value);
    for (float& value : grey.values()) value = brightest - value;
  }
  const LineSpace space(grey.width(), grey.height(), 2);
  CoiffardPotential potential(grey, space, options.dark_level);
  LineReference reference = potential.reference(search.width);
  const Model model(std::move(reference), std::move(potential), LineOverlap{&space, 1000});
  const Annealing annealing{.start = 10,
                            .end = 10 * std::pow(0.9999, 1e5),
                            .cooling = std::pow(0.9999, 1e3),
                            .effort = 1e3 / (2 * LineSampler::births_per_round),
                            .seed = options.seed};
  FoundLines found;
  add_fibres(anneal_lines(model, space, annealing, 10, report, found), grey, found);
  return found;
}

}  // namespace

std::size_t line_bytes(const FibreSearch& search, const Window& picture, Preset preset) {
  const int halvings = preset == Preset::coiffard ? 0 : line_resolution(search.width).halvings;
  const RadonFrame frame = LineSpace(picture.width >> halvings, picture.height >> halvings, 1).frame();
  const std::size_t sinogram = Window{0, 0, frame.columns(), frame.angles}.pixels();
  return 12 * picture.pixels() + (36 * picture.pixels() >> (2 * std::max(0, halvings - 1))) + 20 * sinogram;
}

FoundLines solve_lines(const Image& image, const Window& picture, const FibreSearch& search,
                       const FibreOptions& options, const Reporter& report) {
  return (options.preset == Preset::coiffard ? solve_as_published : solve_by_edges)(image, picture, search,
                                                                                    options, report);
}

}  // namespace germgrain::detail::fibres
