#include "fibre/segment_solver.hpp"

#include "detect/birth_map.hpp"
#include "fibre/edge_fit.hpp"
#include "fibre/segment_moves.hpp"
#include "germgrain/engine/anneal.hpp"
#include "germgrain/engine/map_moves.hpp"
#include "germgrain/engine/metropolis.hpp"
#include "germgrain/engine/neighbourhood.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail::fibres {
namespace {

using SegmentProcess = Model<UniformPoisson<SegmentMarks>, SegmentFit, SegmentPrior>;

constexpr double least_candidate_evidence = 0.35;
constexpr double score_temperature = 0.2;

/// Per pixel of fibre, so that a thin fibre gets more births than a wide one, as it has more segments.
double birth_mass(const Candidate& candidate) {
  return square(candidate.evidence - least_candidate_evidence) /
         SegmentScale::usual_length(candidate.segment.width);
}

/// `best` receives the candidate that each pixel stands for.
BirthMap map_births(const EdgeField& field, const std::vector<Candidate>& candidates,
                    std::vector<std::uint32_t>& best) {
  Raster masses(field.width(), field.height());
  best.assign(masses.values().size(), 0);
  for (std::uint32_t i = 0; i < candidates.size(); ++i) {
    const Segment& segment = candidates[i].segment;
    const std::size_t pixel = CandidateMarks::pixel_of(segment.x, segment.y, field.width());
    float& mass = masses.values()[pixel];
    if (mass == 0 || candidates[i].evidence > candidates[best[pixel]].evidence) best[pixel] = i;
    mass += static_cast<float>(birth_mass(candidates[i]));
  }
  return {std::move(masses), {-0.5, -0.5}};
}

/// The widths end a little above those of the candidates, so that a loose range costs no time.
SegmentPrior make_prior(const std::vector<Candidate>& candidates, const Range& width) {
  std::vector<double> widths;
  for (const Candidate& candidate : candidates) widths.push_back(candidate.segment.width);
  return {{quantile_of(widths, 0.5)}, std::min(width.max, 1.3 * quantile_of(widths, 0.999))};
}

double typical_grey(const EdgeField& field, const std::vector<Candidate>& candidates) {
  std::vector<double> greys;
  for (const Candidate& candidate : candidates)
    if (field.valid(candidate.segment.centre())) greys.push_back(field.grey(candidate.segment.centre()));
  return quantile_of(std::move(greys), 0.5);
}

/// Grey levels on a strip and on its darker side.
struct Levels {
  double inside = 0, beside = 0;
};

Levels levels_of(const EdgeField& field, const Segment& strip) {
  const auto mean_at = [&](double offset) {
    constexpr int stations = 5;
    double sum = 0;
    for (int i = 0; i < stations; ++i)
      sum += field.grey(strip.station(i, stations) + offset * strip.normal());
    return sum / stations;
  };
  const double outside = strip.width / 2 + 1.5 * field.spread(), inside = mean_at(0);
  return {inside, std::fmin(inside, std::fmin(mean_at(-outside), mean_at(outside)))};
}

/// Turns the sampler's segments into pieces.
class Gauge {
 public:
  Gauge(const EdgeField& field, const SegmentProcess& process, Configuration<Segment>& configuration,
        const Block& block, const ImageInfo& info)
      : field_(field), process_(process), configuration_(configuration), block_(block), info_(info) {}

  [[nodiscard]] std::vector<Piece> pieces() const {
    std::vector<Piece> pieces;
    std::vector<const Member<Segment>*> members;
    std::vector<double> backgrounds;
    Site site(process_, configuration_);
    configuration_.for_each([&](const Member<Segment>& member) {
      const Segment placed = field_.to_image(member.shape);
      if (!block_.kept.contains(placed.x, placed.y)) return;
      members.push_back(&member);
      pieces.push_back({member.shape, score_of(site.contribution(&member), score_temperature)});
      const double beside = levels_of(field_, member.shape).beside;
      if (!std::isnan(beside)) backgrounds.push_back(beside);
    });
    const double background = quantile_of(backgrounds, 0.25);

    std::vector<double> blurs(pieces.size());
    parallel_for(pieces.size(), [&](std::size_t i) {
      blurs[i] = fit(members[i], pieces[i]);
      pieces[i].runs = {run(pieces[i].strip, -1, background), run(pieces[i].strip, 1, background)};
    });
    std::erase(blurs, 0.0);
    const double blur = quantile_of(blurs, 0.5);
    for (Piece& piece : pieces) {
      piece.strip.width = unblurred_width(piece.strip.width, blur);
      piece.strip = field_.to_image(piece.strip);
    }
    return pieces;
  }

 private:
  /// Returns the blur of its edges, or zero.
  double fit(const Member<Segment>* member, Piece& piece) const {
    std::vector<Segment> crossing;
    configuration_.for_each_neighbour(piece.strip, process_.reach(), [&](const Member<Segment>& other) {
      const double near =
          (piece.strip.length + piece.strip.width + other.shape.length + other.shape.width) / 2;
      if (&other != member && std::abs(cross(other.shape.axis, piece.strip.axis)) > 0.25 &&
          squared_distance(other.shape, piece.strip) < square(near))
        crossing.push_back(other.shape);
    });
    const auto fitted = fit_edges(field_, piece.strip, crossing, 2);
    if (!fitted || !field_.valid(fitted->strip.end(-1)) || !field_.valid(fitted->strip.end(1))) return 0;
    piece.strip = fitted->strip;
    piece.measured = true;
    return fitted->blur;
  }

  [[nodiscard]] Run run(const Segment& strip, double side, double background) const {
    const Levels levels = levels_of(field_, strip);
    const double dark = std::min(levels.beside, background), least = dark + 0.3 * (levels.inside - dark);
    const Vector step = side * strip.axis;
    int distance = 0;
    for (int dark_steps = 0; dark_steps < 3; ++distance) {
      const Vector here = strip.end(side) + distance * step;
      if (!field_.valid(here))
        return {field_.scale() * (distance - 1.5), dark_steps == 0 && is_outside(here)};
      dark_steps = field_.grey(here) >= least ? 0 : dark_steps + 1;
    }
    return {field_.scale() * (distance - 3), false};
  }

  /// Of the whole picture, not just of this block.
  [[nodiscard]] bool is_outside(Vector point) const {
    const Segment there = field_.to_image({point.x, point.y});
    const double margin = field_.scale();  // a reduced pixel may straddle the border
    const Box inner{margin, margin, info_.width - 1 - margin,
                    info_.height - info_.data_bar_rows - 1 - margin};
    return !field_.contains(point) && !inner.contains(there.x, there.y);
  }

  const EdgeField& field_;
  const SegmentProcess& process_;
  Configuration<Segment>& configuration_;
  const Block& block_;
  const ImageInfo& info_;
};

}  // namespace

double segment_reach(const FibreSearch& search) {
  const Resolution resolution = Resolution::for_widths(search.width);
  return resolution.scale() * SegmentMarks::reach(resolution.reduced(search.tolerated_width()).max);
}

std::size_t segment_block_bytes(const FibreSearch& search, const Window& area) {
  constexpr std::size_t per_pixel = 12, per_reduced_pixel = 48;
  const int halvings = Resolution::for_widths(search.width).halvings;
  return per_pixel * area.pixels() + (per_reduced_pixel * area.pixels() >> (2 * halvings));
}

SegmentBlock solve_segments(const Image& image, const FibreSearch& search, const Block& block,
                            std::span<const SegmentBlock* const> earlier, std::uint64_t seed,
                            const std::function<void(double)>& after_sweep) {
  const Resolution resolution = Resolution::for_widths(search.width);
  const Raster picture = read_picture(image, block.area, search.channel);
  EdgeField field(picture, block.area, resolution);
  if (search.polarity == Polarity::dark) field.invert();
  const Range width = resolution.reduced(search.tolerated_width());
  const std::vector<Candidate> candidates = find_candidates(field, width, 1.3, least_candidate_evidence);
  if (candidates.empty()) return {};

  const SegmentPrior prior = make_prior(candidates, width);
  const double typical = prior.scale.typical_width;
  const double dense_mat = 1 / (2 * typical * SegmentScale::usual_length(typical));  // segments per pixel
  const SegmentProcess process(UniformPoisson(dense_mat, SegmentMarks{{width.min, prior.widest}}),
                               SegmentFit{&field, prior.scale, typical_grey(field, candidates)}, prior);
  Configuration<Segment> configuration(box_of({0, 0, field.width(), field.height()}), process.reach());
  for (const SegmentBlock* neighbour : earlier)
    for (const Piece& piece : neighbour->pieces)
      if (block.felt.contains(piece.strip.x, piece.strip.y)) configuration.fix(field.from_image(piece.strip));

  std::vector<std::uint32_t> best;
  const MappedPoisson births(map_births(field, candidates, best),
                             CandidateMarks(candidates, best, field.width()));
  const Metropolis sampler(Weighted{0.25, MapBirthDeath(births)}, Weighted{0.06, BirthDeath{}},
                           Weighted{0.24, NeighbourBirthDeath{Continuation{prior.widest}}},
                           Weighted{0.45, AdjustSegment{field.spread()}});
  // Thin fibres have many segments to a pixel, and these have few pixels to be fitted to.
  const Annealing annealing{
      .start = 0.06,
      .end = 0.004,
      .cooling = 0.91,
      .effort = (3 + std::min(typical, 20.0)) * std::clamp(0.75 * square(field.scale()), 1.0, 12.0),
      .site_side = 2 * process.reach(),
      .seed = block.seed(seed)};
  SegmentBlock result;
  anneal(process, configuration, sampler, annealing, [&](const SweepRecord& record) {
    double kept = 0;
    configuration.for_each([&](const Member<Segment>& member) {
      const Segment placed = field.to_image(member.shape);
      kept += block.kept.contains(placed.x, placed.y) ? 1 : 0;
    });
    result.trace.push_back({kept, kept > 0 ? record.energy * kept / static_cast<double>(record.count) : 0});
    after_sweep(share_done(annealing, record));
    return true;
  });
  result.pieces = Gauge(field, process, configuration, block, image.info()).pieces();
  return result;
}

}  // namespace germgrain::detail::fibres
