#include "models/fibre/segment_solver.hpp"

#include <fmt/core.h>

#include "engine/birth_map.hpp"
#include "germgrain/engine/anneal.hpp"
#include "germgrain/engine/map_moves.hpp"
#include "germgrain/engine/metropolis.hpp"
#include "germgrain/engine/neighbourhood.hpp"
#include "models/fibre/joining.hpp"
#include "models/fibre/measure_segments.hpp"
#include "models/fibre/rivalry.hpp"
#include "models/fibre/segment_moves.hpp"
#include "pipeline/block_stream.hpp"
#include "pipeline/pipeline.hpp"

namespace germgrain::detail::fibres {

struct SegmentBlock {
  std::vector<Piece> pieces;  ///< Those that the block keeps.
  std::vector<TracePoint> trace;
};

// A block in the journal.
void fields(Record& record, Run& run) { record(run.length, run.leaves_picture); }
void fields(Record& record, Segment& s) { record(s.x, s.y, s.length, s.width, s.axis.x, s.axis.y); }
void fields(Record& record, Piece& piece) {
  record(piece.strip, piece.score, piece.measured, piece.hidden, piece.runs[0], piece.runs[1]);
}
void fields(Record& record, SegmentBlock& block) { record(block.pieces, block.trace); }

namespace {

using SegmentProcess = Model<UniformPoisson<SegmentMarks>, SegmentFit, SegmentPrior>;

constexpr double least_candidate_evidence = 0.35;
constexpr double score_temperature = 0.2;

Resolution segment_resolution(const FibreSearch& search) {
  return resolution_of(level_of(search.tolerated_width().min, search.quiet_level));
}

/// Per pixel of fibre, so that a thin fibre gets more births than a wide one, as it has more segments.
double birth_mass(const Candidate& candidate) {
  return candidate.length * square(candidate.evidence - least_candidate_evidence) /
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
  for (const Candidate& candidate : candidates)
    widths.insert(widths.end(), static_cast<std::size_t>(candidate.length), candidate.segment.width);
  // Threads far thinner than the typical width would weigh too little to outlast the annealing.
  const double typical = std::min(quantile_of(widths, 0.5), 2.5 * quantile_of(widths, 0.1));
  return {{typical}, std::min(width.max, 1.3 * quantile_of(widths, 0.999))};
}

double typical_grey(const ScaleSpace& space, const std::vector<Candidate>& candidates) {
  std::vector<double> greys;
  for (const Candidate& candidate : candidates)
    if (const float grey = space.level_for(candidate.segment.width).grey(candidate.segment.centre());
        !std::isnan(grey))
      greys.push_back(grey);
  return quantile_of(std::move(greys), 0.5);
}

/// Between the image's pixels and the field's.
Piece converted(Piece piece, const Segment& strip) {
  for (Run& run : piece.runs) run.length *= strip.width / piece.strip.width;
  piece.strip = strip;
  return piece;
}

std::vector<Piece> scored_pieces(const SegmentProcess& process, Configuration<Segment>& configuration) {
  std::vector<Piece> pieces;
  Site site(process, configuration);
  configuration.for_each([&](const Member<Segment>& member) {
    pieces.push_back({member.shape, score_of(site.contribution(&member), score_temperature)});
  });
  return pieces;
}

/// Takes each candidate that lowers the energy, the clearest first.
void choose_greedily(const SegmentProcess& process, std::vector<Candidate> candidates,
                     Configuration<Segment>& configuration) {
  std::ranges::stable_sort(candidates, std::greater<>(), &Candidate::evidence);
  Site site(process, configuration);
  for (const Candidate& candidate : candidates) {
    Change<Segment> birth;
    birth.add(candidate.segment);
    if (site.density(candidate.segment) > 0 && site.price(birth) < 0) site.commit(birth);
  }
}

/// In the image's pixels.
double segment_reach(const FibreSearch& search) {
  const Resolution resolution = segment_resolution(search);
  return resolution.scale() * SegmentMarks::reach(resolution.reduced(search.tolerated_width()).max);
}

std::size_t segment_block_bytes(const FibreSearch& search, const Window& area) {
  constexpr std::size_t per_pixel = 12;
  // The two finest levels have one size.
  const std::size_t per_reduced_pixel =
      level_of(search.tolerated_width().min, search.quiet_level) == 0 ? 78 : 60;
  const int halvings = segment_resolution(search).halvings;
  return per_pixel * area.pixels() + (per_reduced_pixel * area.pixels() >> (2 * halvings));
}

/// `after_sweep` is told the share that is done.
SegmentBlock solve_block(const Image& image, const FibreSearch& search, const Block& block,
                         std::span<const SegmentBlock* const> earlier, std::uint64_t seed,
                         const std::function<void(double)>& after_sweep) {
  const Resolution resolution = segment_resolution(search);
  const Raster picture = read_picture(image, block.area, search.channel);
  ScaleSpace space(picture, block.area, search.tolerated_width(), search.quiet_level);
  if (search.polarity == Polarity::dark) space.invert();
  const EdgeField& field = space.finest();
  const Range width = resolution.reduced(search.tolerated_width());
  std::vector<Candidate> candidates = competing_candidates(space, 1.3, least_candidate_evidence);
  std::erase_if(candidates,
                [&](const Candidate& candidate) { return !field.contains(candidate.segment.centre()); });
  if (candidates.empty()) return {};

  const SegmentPrior prior = make_prior(candidates, width);
  const double typical = prior.scale.typical_width;
  const double dense_mat = 1 / (2 * typical * SegmentScale::usual_length(typical));  // segments per pixel
  const SegmentProcess process(UniformPoisson(dense_mat, SegmentMarks{{width.min, prior.widest}}),
                               SegmentFit{&space, prior.scale, typical_grey(space, candidates)}, prior);
  Configuration<Segment> configuration(box_of({0, 0, field.width(), field.height()}), process.reach());
  std::vector<Piece> fixed;
  for (const SegmentBlock* neighbour : earlier)
    for (const Piece& piece : neighbour->pieces)
      if (block.felt.contains(piece.strip.x, piece.strip.y))
        fixed.push_back(converted(piece, field.from_image(piece.strip)));
  for (const Piece& piece : fixed) configuration.fix(piece.strip);

  std::vector<std::uint32_t> best;
  const MappedPoisson births(map_births(field, candidates, best),
                             CandidateMarks(candidates, best, field.width()));
  const Metropolis sampler(Weighted{0.25, MapBirthDeath(births)}, Weighted{0.06, BirthDeath{}},
                           Weighted{0.24, NeighbourBirthDeath{Continuation{prior.widest}}},
                           Weighted{0.45, AdjustSegment{space.level_for(typical).spread()}});
  // Thin fibres have many segments to a pixel, and these have few pixels to be fitted to. Wide ones are few,
  // so that each miss moves the mean, and their sweeps are cheap.
  const Annealing annealing{
      .start = 0.06,
      .end = 0.004,
      .cooling = 0.91,
      .effort = (3 + std::min(typical, 20.0)) * std::clamp(0.28 * std::pow(field.scale(), 3), 0.75, 27.0),
      .site_side = 2 * process.reach(),
      .seed = block.seed(seed)};
  SegmentBlock result;
  const auto note = [&](const SweepRecord& record) {
    double kept = 0;
    configuration.for_each([&](const Member<Segment>& member) {
      const Segment placed = field.to_image(member.shape);
      kept += block.kept.contains(placed.x, placed.y) ? 1 : 0;
    });
    result.trace.push_back({kept, kept > 0 ? record.energy * kept / static_cast<double>(record.count) : 0});
    after_sweep(share_done(annealing, record));
    return true;
  };
  if (search.greedy) {
    choose_greedily(process, candidates, configuration);
  } else {
    anneal(process, configuration, sampler, annealing, note);
  }
  const Window whole{0, 0, image.info().width, image.info().height - image.info().data_bar_rows};
  for (const Piece& piece : measure_segments(space, scored_pieces(process, configuration), fixed, whole))
    if (const Segment placed = field.to_image(piece.strip); block.kept.contains(placed.x, placed.y))
      result.pieces.push_back(converted(piece, placed));
  return result;
}

}  // namespace

std::vector<TracePoint> solve_segments(const Image& image, const Window& picture, const FibreSearch& search,
                                       const FibreOptions& options, const Reporter& report,
                                       const std::function<void(std::vector<Fibre>)>& deliver) {
  const BlockPlan plan{image.info().name,
                       picture,
                       segment_reach(search),
                       std::bind_front(segment_block_bytes, search),
                       {fmt::format("seed {}, width {}:{}, polarity {}", options.seed, search.width.min,
                                    search.width.max, static_cast<int>(search.polarity)),
                        ", 96 bytes a segment"}};
  BlockStream stream(plan, options.memory, {}, options.checkpoint, report);
  Joiner joiner(search);
  std::vector<TracePoint> trace;
  stream.run<SegmentBlock>(
      [&](const Block& block, std::span<const SegmentBlock* const> earlier) {
        return solve_block(image, search, block, earlier, options.seed,
                           [&](double done) { stream.report(done); });
      },
      [&](const Block& block, const SegmentBlock& result) {
        add_trace(trace, result.trace);
        joiner.add(result.pieces);
        // The last row's box has no end, so all that is left goes with it.
        if ((block.index + 1) % stream.lattice().columns() == 0)
          deliver(joiner.take_finished(block.kept.y1 - plan.reach));
      });
  return trace;
}

}  // namespace germgrain::detail::fibres
