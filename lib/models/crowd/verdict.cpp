#include "models/crowd/verdict.hpp"

#include <tuple>

#include "germgrain/engine/configuration.hpp"
#include "models/crowd/learning.hpp"
#include "models/crowd/patch.hpp"

namespace germgrain::detail::crowd {
namespace {

struct Numbered {
  double x = 0, y = 0;
  std::size_t index = 0;
};

/// Finds the bodies near a place.
class BodyIndex {
 public:
  BodyIndex(std::span<const Body> bodies, const Scene& scene, const Look& look)
      : reach_(2 * look.radius.max + look.profile.skirt()),
        store_({0, 0, 1.0 * scene.signal.width(), 1.0 * scene.signal.height()}, std::max(16.0, reach_)) {
    for (std::size_t i = 0; i < bodies.size(); ++i) store_.insert({bodies[i].x, bodies[i].y, i});
  }

  [[nodiscard]] std::vector<std::size_t> near(const Body& body) const {
    std::vector<std::size_t> found;
    store_.for_each_near(body, reach_,
                         [&](const Member<Numbered>& member) { found.push_back(member.shape.index); });
    return found;
  }

 private:
  double reach_;
  Configuration<Numbered> store_;
};

/// For each body, the found one that it stands for, or -1. The likest pairs are made first.
std::vector<int> partners(std::span<const Body> bodies, const BodyIndex& index, std::span<const Body> found) {
  std::vector<std::tuple<double, std::size_t, std::size_t>> pairs;
  for (std::size_t f = 0; f < found.size(); ++f) {
    for (const std::size_t b : index.near(found[f])) {
      const double shift =
          std::sqrt(squared_distance(bodies[b], found[f])) / std::max(bodies[b].radius, found[f].radius);
      if (shift < 1) pairs.emplace_back(shift + std::abs(std::log(bodies[b].radius / found[f].radius)), b, f);
    }
  }
  std::ranges::sort(pairs);
  std::vector<int> partner(bodies.size(), -1);
  std::vector<bool> taken(found.size());
  for (const auto& [unlikeness, b, f] : pairs)
    if (partner[b] < 0 && !taken[f]) partner[b] = static_cast<int>(f), taken[f] = true;
  return partner;
}

}  // namespace

Verdict weigh(const Scene& scene, const Look& look, std::span<const Body> found,
              const Explanation& explanation) {
  constexpr double most_ratio = 1.6, most_excess = 4, most_oddness = 12;
  constexpr double faintest = 0.9;  // in the log of the level; a fainter body only patches another
  std::vector<Body> bodies;
  for (const Explanation::Part& part : explanation.parts) bodies.push_back(part.body);
  const Residual residual(scene, look, bodies, scene.window());
  const auto is_explained = [&](const Body& body) {
    const Residual::Misfit misfit = residual.misfit(body);
    return misfit.ratio > 0 && (misfit.ratio < most_ratio || misfit.excess < most_excess);
  };
  const BodyIndex index(bodies, scene, look);
  const std::vector<int> partner = partners(bodies, index, found);
  std::vector<bool> trusted(bodies.size()), matched(found.size());
  double unsound = 0;
  for (std::size_t b = 0; b < bodies.size(); ++b) {
    const double oddness = look.oddness(bodies[b]);
    const bool faint =
        look.log_level.mean - std::log(bodies[b].level) > std::min(faintest, 4 * look.log_level.spread);
    trusted[b] = is_explained(bodies[b]) && oddness < most_oddness && !faint;
    unsound += trusted[b] && oddness < most_oddness / 2 ? 0 : 1;
    if (partner[b] >= 0) matched[static_cast<std::size_t>(partner[b])] = true;
  }

  // A look that needs many odd bodies, or far more than overlap could hide, has explained something else.
  constexpr double most_unsound = 0.25, always_added = 0.15, added_per_touching = 0.6;
  const auto count = static_cast<double>(bodies.size());
  Verdict verdict{std::vector<bool>(found.size(), true), {}, {}};
  if (unsound > most_unsound * count ||
      static_cast<double>(std::ranges::count(partner, -1)) >
          (always_added + added_per_touching * touching_share(found)) * count)
    return verdict;
  const auto lies_in_trusted = [&](const Body& body) {
    return std::ranges::any_of(
        index.near(body), [&](std::size_t b) { return trusted[b] && gap(body, bodies[b]) < -body.radius; });
  };
  for (std::size_t b = 0; b < bodies.size(); ++b) {
    const auto touches = [&](std::size_t other) {
      return other != b && gap(bodies[b], bodies[other]) < look.profile.skirt();
    };
    // A second body in an object that is not understood may only be a part of it.
    const auto may_own_it = [&](std::size_t other) {
      return !trusted[other] && gap(bodies[b], bodies[other]) < -bodies[b].radius;
    };
    const std::vector<std::size_t> near = index.near(bodies[b]);
    if (!trusted[b] || std::ranges::none_of(near, touches) ||
        (partner[b] < 0 && std::ranges::any_of(near, may_own_it)))
      continue;
    verdict.arrivals.push_back({explanation.parts[b], partner[b]});
    if (partner[b] >= 0) verdict.stays[static_cast<std::size_t>(partner[b])] = false;
  }
  for (std::size_t f = 0; f < found.size(); ++f)
    if (!matched[f] && is_explained(found[f]) && lies_in_trusted(found[f])) verdict.stays[f] = false;
  for (const Explanation::Part& part : explanation.further)
    if (is_explained(part.body)) verdict.further.push_back(part);
  return verdict;
}

}  // namespace germgrain::detail::crowd
