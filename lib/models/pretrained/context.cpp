#include "models/pretrained/context.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/frame.hpp"
#include "geometry/sweep.hpp"
#include "support/arithmetic.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail::pretrained {
namespace {

/// The share of `small` that lies in `large`, from points that fill it evenly.
float covered_share(const Ellipse& small, const Ellipse& large) {
  const Frame from(small), to(large);
  float inside = 0;
  for (std::size_t i = 0; i < ray_count; ++i) {
    const double out = (i % 4 == 0 ? 0.35 : i % 2 == 0 ? 0.62 : 0.87) / 2;
    const Point at = to.to_local(
        from.to_image(out * small.length * ray_directions()[i].x, out * small.width * ray_directions()[i].y));
    inside += square(at.x / large.length) + square(at.y / large.width) < 0.25 ? 1 : 0;
  }
  return inside / ray_count;
}

}  // namespace

Contest::Contest(std::vector<Candidate> candidates, const Request& request)
    : request_(request), candidates_(std::move(candidates)) {
  constexpr double touching = 1.15;  // of the distance at which two outlines meet
  std::erase_if(candidates_, [&](const Candidate& one) { return !request.admits(one.ellipse); });
  for (Candidate& one : candidates_) one.logit = 0.6F * (one.judge_logit + one.proposer_logit);
  rivals_.resize(candidates_.size());
  for_each_close_pair(
      candidates_, [](const Candidate& one) { return touching * one.ellipse.length / 2; },
      [&](std::size_t i, std::size_t j) {
        if (area(candidates_[i].ellipse) > area(candidates_[j].ellipse)) std::swap(i, j);
        const Ellipse &small = candidates_[i].ellipse, &large = candidates_[j].ellipse;
        const float share = covered_share(small, large),
                    ratio = static_cast<float>(area(small) / area(large));
        if (share == 0 && (ratio < 0.25F || squared_distance(small, large) >
                                                square(touching * (radius_of(small) + radius_of(large)))))
          return;
        rivals_[i].push_back({static_cast<std::uint32_t>(j), share});
        rivals_[j].push_back({static_cast<std::uint32_t>(i), share * ratio});
      });
}

void Contest::describe_rivals(std::size_t index, CueWriter& write) const {
  const Candidate& own = candidates_[index];
  struct {
    double twin = 0, host = 0, host_size = 0, host_lead = 0, parts = 0, part_cover = 0, part_lead = 0,
           overlap = 0, most_overlap = 0, neighbours = 0;
  } sum;
  for (const Rival& rival : rivals_[index]) {
    const Candidate& other = candidates_[rival.index];
    const double p = logistic(other.logit), ratio = area(other.ellipse) / area(own.ellipse);
    const double lead = p * (1 + std::tanh((other.judge_logit - own.judge_logit) / 3));
    if (rival.share > 0.55 * (1 + ratio - rival.share)) {
      sum.twin = std::max(sum.twin, lead);
    } else if (rival.share > 0.6) {
      if (p > sum.host) sum.host = p, sum.host_size = p * std::log(ratio), sum.host_lead = lead;
    } else if (rival.share > 0.6 * ratio) {
      sum.parts += p, sum.part_cover += p * rival.share, sum.part_lead += lead * rival.share;
    } else {
      sum.overlap += p * rival.share, sum.most_overlap = std::max(sum.most_overlap, p * rival.share),
                                      sum.neighbours += p;
    }
  }
  write(2 * sum.twin, 3 * sum.host, sum.host_size, 2 * sum.host_lead, sum.parts, 4 * sum.part_cover,
        3 * sum.part_lead, 4 * sum.overlap, 6 * sum.most_overlap, sum.neighbours / 2);
}

void Contest::describe(const Population& population, std::size_t first, std::size_t count,
                       float* cues) const {
  std::fill_n(cues, count * context_cue_count, 0.F);
  for (std::size_t index = first; index < first + count; ++index, cues += context_cue_count) {
    const Candidate& own = candidates_[index];
    CueWriter write(cues);
    write(own.judge_logit / 2, own.proposer_logit / 1.5F, own.logit / 3, 12 * own.unrest,
          5 * own.appearance.hidden, request_.one_sided(), request_.polarity == Polarity::both,
          request_.radius.has_value(), own.part);
    const double radius = radius_of(own.ellipse);
    const Range range = request_.radius.value_or(Range{radius, radius});
    write(3 * std::log(radius / range.min), 3 * std::log(range.max / radius));
    for (const float value : own.embedding) write(value);
    for (std::size_t i = 0; i < 28; ++i) write(own.appearance.profile[i]);
    describe_rivals(index, write);
    population.compare(own, write);
  }
}

void Contest::reconsider(const Perceptron& network, const Population& population) {
  constexpr std::size_t batch = 240;
  std::vector<float> logits(candidates_.size());
  parallel_for((logits.size() + batch - 1) / batch, [&](std::size_t task) {
    const std::size_t first = task * batch, count = std::min(batch, logits.size() - first);
    Perceptron::Pass pass;
    pass.inputs().reshape(static_cast<int>(count), context_cue_count);
    describe(population, first, count, pass.inputs().row(0));
    network.forward(pass);
    for (std::size_t i = 0; i < count; ++i) logits[first + i] = pass.logit(static_cast<int>(i));
  });
  for (std::size_t i = 0; i < logits.size(); ++i) candidates_[i].logit = logits[i];
}

}  // namespace germgrain::detail::pretrained
