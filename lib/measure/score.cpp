#include "germgrain/score.hpp"

#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>
#include <utility>

#include "germgrain/engine/configuration.hpp"

namespace germgrain {
namespace {

constexpr double min_reach = 3;  // a click on a tiny object is no more exact than this
constexpr std::size_t nobody = std::numeric_limits<std::size_t>::max();

using Candidates = std::vector<std::vector<std::size_t>>;

template <class S>
bool share_half(const Object& a, const Object& b) {
  const auto outline = [](const Object& o) {
    const bool disc = o.length <= 0;
    return S{o.x, o.y, disc ? 2 * o.radius : o.length, disc ? 2 * o.radius : o.width,
             o.angle * std::numbers::pi / 180};
  };
  const double shared = overlap_area(outline(a), outline(b));
  return shared > 0 && 3 * shared >= area(outline(a)) + area(outline(b));
}

struct Numbered {
  double x = 0, y = 0;
  std::size_t index = 0;
};

Configuration<Numbered> hash_centres(std::span<const Object> found) {
  Box box{found[0].x, found[0].y, found[0].x + 1, found[0].y + 1};
  for (const Object& o : found)
    box = {std::min(box.x0, o.x), std::min(box.y0, o.y), std::max(box.x1, o.x + 1),
           std::max(box.y1, o.y + 1)};
  const double cells_across = std::sqrt(static_cast<double>(found.size()));
  Configuration<Numbered> centres(box, std::max(box.width(), box.height()) / cells_across);
  for (std::size_t i = 0; i < found.size(); ++i) centres.insert({found[i].x, found[i].y, i});
  return centres;
}

/// For each detection, the labels with this `ignore` flag that it may stand for, the nearest first.
Candidates find_candidates(std::span<const Object> found, std::span<const Label> truth, MatchRule rule,
                           bool ignore) {
  const Configuration<Numbered> centres = hash_centres(found);
  Candidates candidates(found.size());
  for (std::size_t t = 0; t < truth.size(); ++t) {
    const Label& label = truth[t];
    if (label.reject || label.ignore != ignore) continue;
    const double reach = rule == MatchRule::centre ? std::max(label.radius, min_reach)
                                                   : std::max({label.length, label.width, 2 * label.radius});
    centres.for_each_near(label, reach + 1e-9, [&](const Member<Numbered>& member) {
      const Object& object = found[member.shape.index];
      if (rule == MatchRule::centre || (rule == MatchRule::ellipse ? share_half<Ellipse>(label, object)
                                                                   : share_half<Rectangle>(label, object)))
        candidates[member.shape.index].push_back(t);
    });
  }
  for (std::size_t i = 0; i < found.size(); ++i)
    std::ranges::sort(candidates[i], {},
                      [&](std::size_t t) { return std::pair(squared_distance(truth[t], found[i]), t); });
  return candidates;
}

/// A maximum matching, grown by augmenting paths. A detection keeps a partner once it has one, so the
/// matching is also the largest for every prefix of the order in which they join.
class Matching {
 public:
  Matching(Candidates candidates, std::size_t labels)
      : candidates_(std::move(candidates)),
        label_of_(candidates_.size(), nobody),
        owner_(labels, nobody),
        reached_from_(labels, nobody) {}

  bool join(std::size_t detection) {
    std::vector<std::size_t> reached;
    for (std::size_t next = 0, from = detection;; from = owner_[reached[next++]]) {
      for (const std::size_t label : candidates_[from]) {
        if (reached_from_[label] != nobody) continue;
        reached_from_[label] = from;
        reached.push_back(label);
        if (owner_[label] != nobody) continue;
        shift_towards(label);
        for (const std::size_t seen : reached) reached_from_[seen] = nobody;
        return true;
      }
      // Labels of a failed search stay marked: no later path can get out through them either.
      if (next == reached.size()) return false;
    }
  }

 private:
  void shift_towards(std::size_t label) {
    while (label != nobody) {
      owner_[label] = reached_from_[label];
      label = std::exchange(label_of_[owner_[label]], label);
    }
  }

  Candidates candidates_;
  std::vector<std::size_t> label_of_, owner_, reached_from_;
};

}  // namespace

std::vector<Verdict> match(std::span<const Object> found, std::span<const Label> truth, MatchRule rule) {
  std::vector<Verdict> verdicts(found.size(), Verdict::false_alarm);
  if (found.empty()) return verdicts;
  std::vector<std::size_t> order(found.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return std::pair(-found[i].score, i); });
  Matching wanted(find_candidates(found, truth, rule, false), truth.size());
  Matching excused(find_candidates(found, truth, MatchRule::centre, true), truth.size());
  for (const std::size_t i : order)
    verdicts[i] = wanted.join(i) ? Verdict::hit : excused.join(i) ? Verdict::ignored : Verdict::false_alarm;
  return verdicts;
}

void Accuracy::add(std::span<const Object> found, std::span<const Label> truth) {
  const std::vector<Verdict> verdicts = match(found, truth, rule_);
  const std::size_t before = detected();
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (verdicts[i] != Verdict::ignored) ranked_.push_back({found[i].score, verdicts[i] == Verdict::hit});
    hits_ += verdicts[i] == Verdict::hit ? 1 : 0;
  }
  const auto wanted = static_cast<std::size_t>(
      std::ranges::count_if(truth, [](const Label& label) { return !label.ignore && !label.reject; }));
  labelled_ += wanted;
  miscount_ += std::max(wanted, detected() - before) - std::min(wanted, detected() - before);
}

double Accuracy::average_precision() const {
  std::vector<Scored> sorted = ranked_;
  std::ranges::sort(sorted, std::greater<>(), &Scored::score);
  double sum = 0;
  std::size_t hits = 0, credited = 0;
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    hits += sorted[i].hit ? 1 : 0;
    if (i + 1 < sorted.size() && sorted[i + 1].score == sorted[i].score) continue;
    sum += share(hits - credited, labelled_) * share(hits, i + 1);
    credited = hits;
  }
  return sum;
}

double Accuracy::calibration_error() const {
  std::array<double, 10> gaps{};
  for (const Scored& entry : ranked_)
    gaps[static_cast<std::size_t>(std::clamp(entry.score * 10, 0.0, 9.0))] +=
        entry.score - (entry.hit ? 1 : 0);
  double sum = 0;
  for (const double gap : gaps) sum += std::abs(gap);
  return sum * share(1, detected());
}

}  // namespace germgrain
