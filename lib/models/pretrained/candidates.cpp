#include "models/pretrained/candidates.hpp"

#include <algorithm>
#include <span>

#include "geometry/frame.hpp"
#include "models/pretrained/brightness.hpp"
#include "models/pretrained/distinct.hpp"
#include "models/pretrained/noise.hpp"
#include "support/arithmetic.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail::pretrained {
namespace {

constexpr float hopeless = -4.5F;   // a judge's logit from which no context recovers
constexpr float at_rest = 0.07F;    // radii; after a smaller correction, another reading says the same
constexpr double least_quanta = 9;  // a few stray photons in the dark are no object
constexpr int most_readings = 3;

/// Reads the batch once, and corrects the outlines.
void read_batch(const Judge& judge, const Pyramid& pyramid, const Request& request,
                std::span<Candidate* const> batch, Judge::Pass& pass) {
  const auto count = static_cast<int>(batch.size());
  pass.reshape(count);
  for (int i = 0; i < count; ++i) {
    Candidate& one = *batch[static_cast<std::size_t>(i)];
    if (!read_rays(pyramid, one.ellipse, request, pass.rays.row(i * ray_count), pass.whole.row(i),
                   one.appearance))
      one.logit = no_floor;
  }
  judge.forward(pass);
  for (int i = 0; i < count; ++i) {
    Candidate& one = *batch[static_cast<std::size_t>(i)];
    if (one.logit == no_floor) continue;
    const Deformation correction = pass.correction(i);
    one.logit = one.judge_logit = pass.logit(i);
    one.unrest = static_cast<float>(size_of(correction));
    std::copy_n(pass.embedding.row(i), one.embedding.size(), one.embedding.begin());
    // A part stays a part: the judge would often draw it back onto the whole.
    if (one.part && one.unrest > 2 * at_rest) continue;
    const Ellipse corrected = deformed(one.ellipse, correction);
    if (corrected.width > 1 && pyramid.valid(corrected.x, corrected.y)) one.ellipse = corrected;
  }
}

void read_all(const Judge& judge, const Pyramid& pyramid, const Request& request,
              std::span<Candidate* const> all) {
  constexpr std::size_t batch_size = 12,
                        per_task = 32 * batch_size;  // a batch stays in the second-level cache
  parallel_for((all.size() + per_task - 1) / per_task, [&](std::size_t task) {
    Judge::Pass pass;
    for (std::size_t first = task * per_task; first < std::min(all.size(), (task + 1) * per_task);
         first += batch_size)
      read_batch(judge, pyramid, request, all.subspan(first, std::min(batch_size, all.size() - first)), pass);
  });
}

/// Reads each until it is at rest, and drops the hopeless. In a clump the judge may draw two proposals onto
/// one object, so a confident proposal that it moves far also stays where it was.
void settle(const Judge& judge, const Pyramid& pyramid, const Request& request,
            std::vector<Candidate>& candidates) {
  constexpr float confident = -0.7F, far = 0.17F;  // the proposer's logit; radii
  std::vector<Candidate*> moving;
  std::vector<Ellipse> starts;
  for (Candidate& one : candidates) moving.push_back(&one), starts.push_back(one.ellipse);
  std::vector<Candidate> unmoved;
  for (int reading = 0; reading < most_readings; ++reading) {
    read_all(judge, pyramid, request, moving);
    for (std::size_t i = 0; reading == 0 && i < candidates.size(); ++i) {
      if (candidates[i].proposer_logit < confident || candidates[i].unrest < far) continue;
      unmoved.push_back(candidates[i]);
      unmoved.back().ellipse = starts[i];
    }
    std::erase_if(moving, [&](const Candidate* one) {
      return one->part || one->logit < hopeless || one->unrest < at_rest * static_cast<float>(reading + 1);
    });
  }
  candidates.insert(candidates.end(), unmoved.begin(), unmoved.end());
  std::erase_if(candidates, [&](const Candidate& one) {
    return !(one.logit >= hopeless) ||
           2 * one.appearance.contrast * area(one.ellipse) < least_quanta * pyramid.quantum();
  });
}

/// Two blurred objects may make one flawless ellipse, which only its size among the others gives away.
std::vector<Candidate> parts_of_large_ones(const std::vector<Candidate>& wholes, const Pyramid& pyramid,
                                           const Request& request) {
  constexpr float part_discount = 2;  // on the proposer's logit
  std::vector<double> radii;
  for (const Candidate& one : wholes)
    if (one.logit > 1 && request.admits(one.ellipse)) radii.push_back(radius_of(one.ellipse));
  const double usual = select_quantile(radii, 0.35);
  constexpr double uniform = 1.2;  // so little spread among the smaller half says that all have one size
  const bool one_size = select_quantile(radii, 0.5) < uniform * select_quantile(radii, 0.12);
  std::vector<Candidate> parts;
  for (const Candidate& one : wholes) {
    if (radius_of(one.ellipse) < usual) continue;
    for (const Ellipse& part : parts_of(one.ellipse, one_size ? usual : 1e9)) {
      if (radius_of(part) < 0.7 * usual || !request.admits(part) || !pyramid.valid(part.x, part.y)) continue;
      Candidate& added = parts.emplace_back();
      added.ellipse = part, added.part = true;
      added.proposer_logit = std::min(one.proposer_logit, 1.F) - part_discount;
    }
  }
  return parts;
}

}  // namespace

std::vector<Ellipse> parts_of(const Ellipse& whole, double most_radius) {
  constexpr double least_shift = 0.2, most_shift = 2.8, pitch = 1.25;  // radii of a part
  const double radius = std::min(0.465 * whole.width, most_radius);
  const double along = 0.92 * (whole.length / 2 - radius), across = 0.92 * (whole.width / 2 - radius);
  if (along < least_shift * radius || along > most_shift * radius) return {};
  std::vector<Ellipse> parts;
  const auto add = [&](double x, double y) {
    const Point centre = Frame(whole).to_image(x, y);
    parts.push_back({centre.x, centre.y, 2 * radius, 2 * radius, whole.angle});
  };
  const int gaps = std::max(1, static_cast<int>(std::lround(2 * along / (pitch * radius))));
  for (int i = 0; i <= gaps; ++i) add(along * (2.0 * i / gaps - 1), 0);
  if (across > 2 * least_shift * radius) add(0, across), add(0, -across);
  return parts;
}

std::vector<Candidate> find_candidates(const Network& proposer, const Judge& judge, const Pyramid& pyramid,
                                       const LevelRange& levels, const Request& request,
                                       const std::optional<Box>& core) {
  std::vector<Candidate> candidates;
  for (const Proposal& proposal : propose(proposer, pyramid, levels, request)) {
    const Ellipse& e = proposal.ellipse;
    const double reach = 1.5 * e.length;
    if (core &&
        !Box{core->x0 - reach, core->y0 - reach, core->x1 + reach, core->y1 + reach}.contains(e.x, e.y))
      continue;
    candidates.emplace_back().ellipse = e;
    candidates.back().proposer_logit = proposal.logit;
  }
  settle(judge, pyramid, request, candidates);
  const auto merit = [](const Candidate& one) { return one.judge_logit + one.proposer_logit; };
  if (request.radius) {
    keep_distinct(candidates, merit);
    std::vector<Candidate> parts = parts_of_large_ones(candidates, pyramid, request);
    settle(judge, pyramid, request, parts);
    candidates.insert(candidates.end(), parts.begin(), parts.end());
  }
  keep_distinct(candidates, merit);
  for (Candidate& one : candidates) {
    one.brightness = static_cast<float>(brightness(pyramid, one.ellipse));
    one.significance = static_cast<float>(significance(pyramid, one));
  }
  return candidates;
}

}  // namespace germgrain::detail::pretrained
