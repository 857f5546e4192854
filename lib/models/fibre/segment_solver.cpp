#include "models/fibre/segment_solver.hpp"

#include <fmt/core.h>

#include "engine/birth_map.hpp"
#include "germgrain/engine/anneal.hpp"
#include "germgrain/engine/map_moves.hpp"
#include "germgrain/engine/metropolis.hpp"
#include "germgrain/engine/neighbourhood.hpp"
#include "models/fibre/joining.hpp"
#include "models/fibre/measure_segments.hpp"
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

/// Fine enough for the shortest segments to follow a tight bend.
Resolution segment_resolution(const FibreSearch& search) { return Resolution::for_widths(search.width, 8); }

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

/// In the image's pixels.
double segment_reach(const FibreSearch& search) {
  const Resolution resolution = segment_resolution(search);
  return resolution.scale() * SegmentMarks::reach(resolution.reduced(search.tolerated_width()).max);
}

std::size_t segment_block_bytes(const FibreSearch& search, const Window& area) {
  constexpr std::size_t per_pixel = 12, per_reduced_pixel = 52;
  const int halvings = segment_resolution(search).halvings;
  return per_pixel * area.pixels() + (per_reduced_pixel * area.pixels() >> (2 * halvings));
}

/// `after_sweep` is told the share that is done.
SegmentBlock solve_block(const Image& image, const FibreSearch& search, const Block& block,
                         std::span<const SegmentBlock* const> earlier, std::uint64_t seed,
                         const std::function<void(double)>& after_sweep) {
  const Resolution resolution = segment_resolution(search);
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
  const Window whole{0, 0, image.info().width, image.info().height - image.info().data_bar_rows};
  for (const Piece& piece : measure_segments(field, scored_pieces(process, configuration), fixed, whole))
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
