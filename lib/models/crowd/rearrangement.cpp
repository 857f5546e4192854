#include "models/crowd/rearrangement.hpp"

#include <optional>

#include "germgrain/engine/energy.hpp"
#include "support/arithmetic.hpp"

namespace germgrain::detail::crowd {
namespace {

constexpr std::size_t largest_group = 6;
constexpr int refit_steps = 16, most_failures = 2;
constexpr double plain_excess = 3, plain_oddness = 5;  // a right body seldom has more
/// In sums of the radii. Nearer centres are one object with a profile of its own.
constexpr double least_spacing = 0.15;
constexpr double notable_gain = 2;  // nats

double spacing(const Body& a, const Body& b) {
  return std::sqrt(squared_distance(a, b)) / (a.radius + b.radius);
}
bool same_place(const Body& a, const Body& b) { return a.x == b.x && a.y == b.y; }

/// Two round bodies that have the light and the moments of one.
std::vector<Body> halves(const Body& whole, const Look& look, double turn) {
  const Ellipse ellipse = to_ellipse(whole);
  const double radius = std::min(ellipse.width / 2, (ellipse.width / 2 + std::exp(look.log_radius.mean)) / 2);
  const double shift = std::max(ellipse.length / 2 - radius, 0.4 * radius), angle = ellipse.angle + turn;
  const double level = look.opacity > 0.5 ? whole.level : whole.level * square(whole.radius / radius) / 2;
  std::vector<Body> two;
  for (const double side : {-shift, shift})
    two.push_back(look.clamp({whole.x + side * std::cos(angle), whole.y - side * std::sin(angle), radius, 0,
                              0, level, whole.depth + 1e-3 * side}));
  return two;
}

/// One round body with the light of two.
Body merged(const Body& a, const Body& b, const Look& look) {
  const double light_a = a.level * square(a.radius), light_b = b.level * square(b.radius);
  const double share = light_b / (light_a + light_b);
  Body one = share > 0.5 ? b : a;
  if (look.opacity > 0.5) return one;
  one.x = a.x + share * (b.x - a.x), one.y = a.y + share * (b.y - a.y);
  one.radius = std::max(a.radius, b.radius);
  one.level = (light_a + light_b) / square(one.radius);
  one.stretch = one.shear = 0;
  return look.clamp(one);
}

std::vector<Body> replace_first(std::vector<Body> bodies, std::size_t count, const std::vector<Body>& with) {
  bodies.erase(bodies.begin(), bodies.begin() + static_cast<std::ptrdiff_t>(count));
  bodies.insert(bodies.begin(), with.begin(), with.end());
  return bodies;
}

}  // namespace

/// The bodies that a move may change, the nearest to its focus first.
struct Rearrangement::Group {
  std::vector<Body> bodies, others;
  std::unique_ptr<Patch> patch;
  double energy = 0;
};

Rearrangement::Rearrangement(const Scene& scene, const Look& look, const Box& box, std::vector<Body> own,
                             std::vector<Body> outside)
    : scene_(scene), look_(look), box_(box), own_(std::move(own)), outside_(std::move(outside)) {}

Rearrangement::Group Rearrangement::group_at(const Body& focus, std::size_t most) const {
  Group group;
  const double touching = std::min(look_.profile.skirt(), 2.0) - look_.profile.radius / 4;
  for (const Body& body : own_) (gap(focus, body) < touching ? group.bodies : group.others).push_back(body);
  std::ranges::stable_sort(group.bodies, {}, [&](const Body& body) { return spacing(focus, body); });
  for (; group.bodies.size() > most; group.bodies.pop_back()) group.others.push_back(group.bodies.back());
  group.others.insert(group.others.end(), outside_.begin(), outside_.end());
  std::erase_if(group.others, [&](const Body& other) {
    return squared_distance(focus, other) > square(1.5 * look_.reach());
  });
  std::vector<Body> around = group.bodies;
  around.push_back(focus);
  group.patch = std::make_unique<Patch>(scene_, look_, around, 1 + look_.profile.radius / 3, group.others);
  group.energy = group.patch->energy(group.bodies);
  return group;
}

Residual Rearrangement::residual() const {
  std::vector<Body> all = own_;
  all.insert(all.end(), outside_.begin(), outside_.end());
  const int margin = static_cast<int>(look_.profile.radius) + 2;
  return {scene_,
          look_,
          all,
          {static_cast<int>(box_.x0) - margin, static_cast<int>(box_.y0) - margin,
           static_cast<int>(box_.width()) + 2 * margin, static_cast<int>(box_.height()) + 2 * margin}};
}

Body Rearrangement::typical(const Point& centre) const {
  return look_.clamp(
      {centre.x, centre.y, std::exp(look_.log_radius.mean), 0, 0, std::exp(look_.log_level.mean)});
}

bool Rearrangement::is_allowed(const Group& group, const std::vector<Body>& bodies) const {
  for (const Body& body : bodies) {
    const auto too_near = [&](const Body& other) {
      return &other != &body && spacing(body, other) < least_spacing;
    };
    if (!box_.contains(body.x, body.y)) return false;
    if (bodies.size() > group.bodies.size() &&
        (std::ranges::any_of(bodies, too_near) || std::ranges::any_of(group.others, too_near)))
      return false;
  }
  return true;
}

bool Rearrangement::attempt(Group& group, std::vector<Body> proposal) {
  const double energy = group.patch->refit(proposal, refit_steps, group.energy);
  if (!(energy < group.energy) || !is_allowed(group, proposal)) return false;
  const bool notable = energy < group.energy - notable_gain || proposal.size() != group.bodies.size();
  for (Body& body : proposal) body.failures = notable ? 0 : body.failures;
  std::erase_if(own_, [&](const Body& body) {
    return std::ranges::any_of(group.bodies, [&](const Body& gone) { return same_place(body, gone); });
  });
  own_.insert(own_.end(), proposal.begin(), proposal.end());
  group.bodies = std::move(proposal);
  group.energy = energy;
  return notable;
}

void Rearrangement::settle() {
  for (const Body& focus : std::vector(own_)) {
    Group group = group_at(focus, 1);
    attempt(group, group.bodies);
  }
}

bool Rearrangement::give_birth(const Point& peak, Random& random) {
  // The peak of a crescent lies off its object's centre, so the places around it are explored first.
  Body best = typical(peak);
  best.depth = random.uniform(0.5, 1.5);
  Body room = best;
  room.radius *= 1.5;
  Group explored = group_at(room, 0);
  double least = explored.patch->energy({&best, 1});
  const Body middle = best;
  constexpr int directions = 6;
  const double first = random.uniform();
  for (int i = 0; i < directions; ++i) {
    Body trial = middle;
    const double turn = 2 * std::numbers::pi * (first + i) / directions;
    trial.x += 0.55 * middle.radius * std::cos(turn), trial.y += 0.55 * middle.radius * std::sin(turn);
    if (const double energy = explored.patch->energy({&trial, 1}); energy < least)
      least = energy, best = trial;
  }
  std::vector<Body> born{best};
  explored.patch->refit(born, 4);
  Group group = group_at(born[0], largest_group - 1);
  return attempt(group, replace_first(group.bodies, 0, born));
}

bool Rearrangement::rework(const Body& focus, bool misfits, Random& random) {
  Group group = group_at(focus, largest_group);
  const bool refitted = attempt(group, group.bodies);
  const std::vector<Body> bodies = group.bodies;
  if (refitted && bodies.size() == 1) return true;  // that may be all that an isolated one needs
  if (bodies.size() > 1 && spacing(bodies[0], bodies[1]) < 0.7 &&
      attempt(group, replace_first(bodies, 2, {merged(bodies[0], bodies[1], look_)})))
    return true;
  const bool cheap = group.patch->energy(std::span(bodies).subspan(1)) < group.energy + 10 * look_.price;
  if (cheap && attempt(group, replace_first(bodies, 1, {}))) return true;
  if (!misfits) return refitted;
  constexpr double plain_order =
      0.05;  // with a smaller spread of levels, it does not matter what lies on top
  if (look_.opacity > 0 && look_.log_level.spread > plain_order) {
    for (std::size_t other = 1; other < bodies.size(); ++other) {
      std::vector<Body> swapped = bodies;
      swapped[0].depth = bodies[other].depth + (bodies[0].depth < bodies[other].depth ? 0.01 : -0.01);
      if (group.patch->energy(swapped) < group.energy && attempt(group, swapped)) return true;
    }
  }
  const double turn = focus.failures <= 1 ? 0 : random.uniform(0, std::numbers::pi);
  return attempt(group, replace_first(bodies, 1, halves(bodies[0], look_, turn))) || refitted;
}

bool Rearrangement::improve(Random& random, bool retry_births) {
  bool changed = false;
  std::vector<Point> tried;
  const double radius = look_.profile.radius;
  for (const Point& peak : residual().peaks()) {
    const auto is_near = [&](const auto& other) {
      return squared_distance(peak, other) < square(1.5 * radius);
    };
    const auto is_fresh = [&](const Body& body) {
      return body.failures == 0 && gap(typical(peak), body) < radius;
    };
    if (!box_.contains(peak.x, peak.y) || std::ranges::any_of(tried, is_near)) continue;
    if (!retry_births && std::ranges::none_of(own_, is_fresh)) continue;
    tried.push_back(peak);
    changed |= give_birth(peak, random);
  }
  const Residual left = residual();
  std::vector<std::pair<double, Body>> suspects;
  for (Body& body : own_) {
    if (body.failures >= most_failures) continue;
    const double trouble =
        std::max(left.misfit(body).excess / plain_excess, look_.oddness(body) / plain_oddness);
    const auto may_be_twin = [&](const Body& other) {
      return &other != &body && spacing(body, other) < 0.45;
    };
    const bool hidden = look_.opacity > 0.5 && std::ranges::count_if(own_, [&](const Body& other) {
                                                 return spacing(body, other) < 0.8;
                                               }) > 2;
    if (trouble > 1 || (body.failures == 0 && (hidden || std::ranges::any_of(own_, may_be_twin))))
      suspects.emplace_back(-trouble, body);
    ++body.failures;
  }
  std::ranges::stable_sort(suspects, {}, &std::pair<double, Body>::first);
  // One that an earlier move has changed waits for the next sweep, when its misfit is known again.
  for (const auto& [trouble, suspect] : suspects) {
    const Body& focus = suspect;
    if (std::ranges::any_of(own_, [&](const Body& body) { return same_place(body, focus); }))
      changed |= rework(focus, trouble < -1, random);
  }
  return changed;
}

std::vector<Rival> Rearrangement::rivals() {
  constexpr double most_cost = 5;  // nats; the chain would hardly visit a dearer one
  std::vector<Rival> found;
  const auto consider = [&](Group& group, std::vector<Body> after) {
    const double goal = group.energy + most_cost;
    if (group.patch->refit(after, refit_steps, goal) < goal && is_allowed(group, after))
      found.push_back({group.bodies, after});
  };
  for (const Body& focus : own_) {
    const auto is_close = [&](const Body& other) { return &other != &focus && spacing(focus, other) < 0.8; };
    const bool odd = look_.oddness(focus) > plain_oddness / 2, close = std::ranges::any_of(own_, is_close);
    if (!odd && !close) continue;
    Group alone = group_at(focus, 1);
    if (alone.energy > -most_cost) {
      found.push_back({alone.bodies, {}});
      continue;
    }
    if (odd) consider(alone, halves(focus, look_, 0));
    if (!close) continue;
    Group pair = group_at(focus, 2);
    const auto is_known = [&](const Rival& rival) {
      return rival.before.size() == 2 && same_place(rival.before[1], focus);
    };
    if (pair.bodies.size() == 2 && std::ranges::none_of(found, is_known))
      consider(pair, {merged(pair.bodies[0], pair.bodies[1], look_)});
  }
  return found;
}

}  // namespace germgrain::detail::crowd
