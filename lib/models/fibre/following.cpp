#include "models/fibre/following.hpp"

#include <cstdint>
#include <numeric>

#include "engine/birth_map.hpp"
#include "germgrain/engine/configuration.hpp"
#include "models/fibre/evidence.hpp"
#include "models/fibre/joining.hpp"

namespace germgrain::detail::fibres {
namespace {

/// The pixels that known fibres cover, and the edges that they explain.
class Claims {
 public:
  explicit Claims(const EdgeField& field)
      : field_(field), cells_(Window{0, 0, field.width(), field.height()}.pixels()) {}

  void add(const Segment& strip, double spread) {
    constexpr double pitch = 0.7;  // leaves no pixel out at any angle
    const double half = strip.width / 2, band = 1.5 * spread;
    const int stations = static_cast<int>(strip.length / pitch) + 1,
              lanes = static_cast<int>((half + band) / pitch);
    for (int lane = -lanes; lane <= lanes; ++lane) {
      const double offset = lane * pitch;
      const Vector inward = (lane < 0 ? unit_code : -unit_code) * strip.normal();
      const Cell claim{static_cast<std::int8_t>(inward.x), static_cast<std::int8_t>(inward.y),
                       std::abs(offset) < half + 1, std::abs(offset) < half - band / 2};
      const Vector step = strip.length / stations * strip.axis;
      Vector point = strip.station(0, stations) + offset * strip.normal();
      for (int i = 0; i < stations; ++i, point = point + step) {
        if (!field_.contains(point)) continue;
        Cell& cell = cells_[field_.place(point)];
        if (!cell.covered) cell = claim;
      }
    }
  }

  [[nodiscard]] bool covered(Vector point) const {
    return field_.contains(point) && cells_[field_.place(point)].covered;
  }
  /// The outline of a known fibre is no evidence of another, and nor is the shading inside it.
  [[nodiscard]] bool explains(Vector point, Vector inward) const {
    if (!field_.contains(point)) return false;
    const Cell& cell = cells_[field_.place(point)];
    const double cosine = (cell.inward_x * inward.x + cell.inward_y * inward.y) / unit_code;
    return cosine > same_edge || (cell.inner && cosine < -same_edge);
  }
  [[nodiscard]] bool runs_along(Vector point, Vector normal) const {
    if (!field_.contains(point)) return false;
    const Cell& cell = cells_[field_.place(point)];
    return cell.covered &&
           std::abs(cell.inward_x * normal.x + cell.inward_y * normal.y) > parallel * unit_code;
  }

 private:
  static constexpr double unit_code = 127;
  // Cosines. An edge's direction is noisy, so 32 degrees; fibres that part by 14 degrees cross.
  static constexpr double same_edge = 0.85, parallel = 0.97;
  struct Cell {
    std::int8_t inward_x = 0, inward_y = 0;
    bool covered = false, inner = false;
  };

  const EdgeField& field_;
  std::vector<Cell> cells_;
};

/// One step of a path, with the steps before it. Gains are in widths of perfect fibre.
struct Stride {
  Vector end, heading;
  double width = 0;
  double bend = 0;  ///< A running mean of the turns.
  double evidence = 0, gain = 0;
  std::size_t previous = 0;
};

struct Path {
  std::vector<Stride> strides;  ///< The first is the tip.
  const Tip* met = nullptr;
};

/// A beam search for the smooth path from one tip that gains most.
class PathSearch {
 public:
  PathSearch(const ScaleSpace& space, const Background& background, const Claims& claims, const Tip& tip,
             double least_grey, double curviness)
      : field_(space.finest()),
        level_(space.level_for(tip.width)),
        background_(background),
        claims_(claims),
        tip_(tip),
        least_grey_(least_grey),
        length_(std::max(shortest_stride, stride_widths * tip.width)),
        share_(length_ / (tip.width + 2)),
        turn_(std::clamp(2 * curviness * share_, finest_turn, coarsest_turn)),
        least_gain_(least_gain + std::clamp(2 - tip.seen / (2 * tip.width + 12), 0.0, 1.0)),
        best_gain_(least_gain_) {
    const double bend = std::clamp(tip.bend.value_or(0) * length_ / 2, -turn_, turn_);
    for (const double lean : leans)
      strides_.push_back({.end = tip.position(),
                          .heading = turned(tip.outward, lean_angle * lean),
                          .width = tip.width,
                          .bend = bend,
                          .gain = -change_cost * square(lean)});
  }

  /// `is_free` tells whether a tip of `tips` may still be met.
  template <class IsFree>
  Path run(const Configuration<Tip>& tips, const IsFree& is_free) {
    double record = 0;
    std::vector<const Tip*> near;
    // A path that closes on itself would gain for ever.
    const double longest = 2.0 * (field_.width() + field_.height());
    for (std::size_t first = 0, steps = 0;
         first < strides_.size() && static_cast<double>(steps) * length_ < longest; ++steps) {
      near.clear();
      tips.for_each_near(strides_[first].end, 4 * tip_.width + length_, [&](const Member<Tip>& other) {
        if (other.shape.chain != tip_.chain && is_free(other.shape)) near.push_back(&other.shape);
      });
      options_.clear();
      const std::size_t end = strides_.size();
      for (; first < end; ++first) {
        record = std::max(record, strides_[first].gain);
        if (!stops(first, near)) branch(first);
      }
      keep_best(record - deepest_loss);
    }
    Path path{{}, met_};
    for (std::size_t i = best_; i >= leans.size(); i = strides_[i].previous) {
      path.strides.push_back(strides_[i]);
      if (strides_[i].previous < leans.size()) path.strides.push_back(strides_[strides_[i].previous]);
    }
    std::ranges::reverse(path.strides);
    return path;
  }

 private:
  static constexpr std::array<double, 5> leans{0, -1, 1, -2, 2};
  static constexpr std::size_t beam_width = 16;
  // A stride spans enough pixels to read an edge, and bends with the fibre. Angles are in radians.
  static constexpr double shortest_stride = 4, stride_widths = 0.6;
  static constexpr double lean_angle = 0.05, finest_turn = 0.015, coarsest_turn = 0.06;
  // These sum to less than 1, so that a path without evidence straightens.
  static constexpr double bend_memory = 0.7, bend_uptake = 0.25;
  // Shares of the tip's width: a fibre tapers slowly, and one far wider is another fibre.
  static constexpr double width_step = 0.04, most_growth = 0.4;

  // Per width of length. Clutter gives less evidence than `break_even`. Passing under a fibre is cheap, and
  // along one dearer, or paths would shadow their neighbours.
  static constexpr double break_even = 0.27, hidden_cost = 0.08, alongside_cost = 0.11, background_cost = 1;
  // Per stride. Fibres keep their curvature, so a change of it costs more than a turn.
  static constexpr double change_cost = 0.04, turn_cost = 0.01;
  // Per path. Fibres seldom end, so one that meets a tip or leaves the picture is the likelier.
  static constexpr double least_gain = 0.5, meeting_bonus = 1.5, border_bonus = 0.5;
  static constexpr double deepest_loss = 1.5;  ///< Below the best gain so far, a path is given up.

  // Two tips meet if they face each other to this cosine, and their squared misfits sum to little.
  static constexpr double facing = 0.8, most_misfit = 1.5;
  static constexpr double offset_tolerance = 0.3, width_tolerance = 0.25, angle_tolerance = 0.3,
                          half_pixel = 0.5;
  // Strides that differ by less would read the same pixels. In turns, and in shares of the tip's width.
  static constexpr double alike_turns = 0.7, alike_offset = 0.1, alike_width = 0.06;

  void offer(std::size_t index, double bonus, const Tip* met) {
    if (strides_[index].gain + bonus <= best_gain_) return;
    best_gain_ = strides_[index].gain + bonus;
    best_ = index;
    met_ = met;
  }

  /// Notes the path that ends here. It goes no further at another tip, or at the end of the picture.
  bool stops(std::size_t index, const std::vector<const Tip*>& near) {
    const Stride& stride = strides_[index];
    for (const Tip* other : near) {
      const Vector apart = other->position() - stride.end;
      const double ahead = dot(apart, stride.heading);
      if (ahead > length_ || ahead < -tip_.width || dot(stride.heading, other->outward) > -facing) continue;
      const double misfit =
          square(cross(stride.heading, apart) / (offset_tolerance * tip_.width + half_pixel)) +
          square(cross(stride.heading, other->outward) / angle_tolerance) +
          square((other->width - stride.width) / (width_tolerance * stride.width + half_pixel));
      if (misfit > most_misfit) continue;
      offer(index, least_gain_ + meeting_bonus * (1 - misfit / 2), other);
      return true;
    }
    const Vector next = stride.end + length_ * stride.heading;
    offer(index, background_.is_outside(next) ? least_gain_ + border_bonus : 0, nullptr);
    return !field_.valid(next);
  }

  void branch(std::size_t index) {
    const Stride& from = strides_[index];
    for (const double change : {0.0, -turn_, turn_}) add_option(index, from.bend + change, 0);
    for (const double growth : {-width_step, width_step})
      if (std::abs(from.width / tip_.width + growth - 1) < most_growth)
        add_option(index, from.bend, growth * tip_.width);
  }

  void add_option(std::size_t index, double angle, double growth) {
    const Stride& from = strides_[index];
    const Vector heading = unit(from.heading + angle * perpendicular(from.heading));
    Stride next{from.end + length_ * heading,
                heading,
                from.width + growth,
                bend_memory * from.bend + bend_uptake * angle,
                0,
                from.gain,
                index};
    if (!field_.valid(next.end)) return;
    const Vector normal = perpendicular(heading), half = next.width / 2 * normal;
    double gain = 0;
    for (const double along : {0.25, 0.75}) {
      const Vector here = from.end + along * length_ * heading;
      const double left = support(here - half, normal), right = support(here + half, -normal);
      const double evidence = 0.5 * std::min(left, right) + 0.25 * (left + right);
      next.evidence += evidence / 2;
      // No edge can be asked for where another fibre lies, and no fibre passes through the background.
      if (!(level_.grey(here) >= least_grey_)) {
        gain -= background_cost;
      } else if (claims_.runs_along(here, normal)) {
        gain -= alongside_cost;
      } else if (claims_.covered(here - half) || claims_.covered(here + half)) {
        gain += std::max(evidence - break_even, evidence / 4 - hidden_cost);
      } else {
        gain += evidence - break_even;
      }
    }
    next.gain += share_ * gain / 2 - change_cost * square((angle - from.bend) / turn_) -
                 turn_cost * square(angle / turn_) - (growth != 0 ? change_cost : 0);
    options_.push_back(next);
  }

  [[nodiscard]] double support(Vector point, Vector inward) const {
    constexpr double reversed_share = 0.6;
    const EdgeField::Sample sample = level_.at(point);
    const bool reversed = dot(sample.edge(), inward) < 0;  // as where a dim fibre lies on a bright one
    const Vector rising = reversed ? -inward : inward;
    if ((reversed && !level_.is_wide()) || claims_.explains(point, rising)) return 0;
    return (reversed ? reversed_share : 1) * std::max(0.0, edge_support(sample, rising));
  }

  /// The best options that differ from one another, or the beam would hold one path many times.
  void keep_best(double least_gain) {
    std::erase_if(options_, [&](const Stride& option) { return option.gain < least_gain; });
    order_.resize(options_.size());
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::sort(order_, {}, [&](std::size_t i) { return std::pair(-options_[i].gain, i); });
    const std::size_t first = strides_.size();
    for (const std::size_t i : order_) {
      const Stride& option = options_[i];
      const auto alike = [&](const Stride& kept) {
        return std::abs(cross(kept.heading, option.heading)) < alike_turns * turn_ &&
               std::abs(cross(kept.heading, option.end - kept.end)) < alike_offset * tip_.width &&
               std::abs(kept.width - option.width) < alike_width * tip_.width;
      };
      if (std::ranges::none_of(std::span(strides_).subspan(first), alike)) strides_.push_back(option);
      if (strides_.size() - first == beam_width) break;
    }
  }

  const EdgeField& field_;
  const Level& level_;
  const Background& background_;
  const Claims& claims_;
  const Tip& tip_;
  double least_grey_;
  double length_, share_;          ///< Of a stride: in pixels, and in the unit of gains.
  double turn_;                    ///< The step between the headings that are tried.
  double least_gain_, best_gain_;  ///< A short chain may be false, and must prove more.
  std::vector<Stride> strides_, options_;
  std::vector<std::size_t> order_;
  std::size_t best_ = 0;
  const Tip* met_ = nullptr;
};

/// About as long as the sampler's segments.
std::vector<Piece> pieces_along(const std::vector<Stride>& strides) {
  constexpr double least_seen_evidence = 0.35;
  std::vector<Piece> pieces;
  const std::size_t steps = strides.empty() ? 0 : strides.size() - 1, count = (steps + 2) / 3;
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t first = i * steps / count, last = (i + 1) * steps / count;
    double evidence = 0;
    for (std::size_t step = first + 1; step <= last; ++step)
      evidence += strides[step].evidence / static_cast<double>(last - first);
    pieces.push_back({.strip = Segment::between(strides[first].end, strides[last].end, strides[last].width),
                      .score = std::lerp(0.25, 1.0, evidence),
                      .hidden = evidence < least_seen_evidence});
  }
  return pieces;
}

}  // namespace

std::vector<Piece> follow_ends(const ScaleSpace& space, const Background& background,
                               const std::vector<Piece>& pieces) {
  if (pieces.empty()) return {};
  std::vector<Chain> chains = sure_chains(pieces);
  std::ranges::stable_sort(chains, std::greater(), &Chain::seen_length);
  const EdgeField& field = space.finest();
  Claims claims(field);
  const auto claim = [&](const Segment& strip) { claims.add(strip, space.level_for(strip.width).spread()); };
  Configuration<Tip> tips(box_of({0, 0, field.width(), field.height()}), 6 * chains[0].tip(false).width);
  std::vector<Tip> in_order;
  for (std::size_t i = 0; i < chains.size(); ++i) {
    for (const FibreSegment& row : chains[i].inner_rows()) claim(strip_of(row));
    for (const bool back : {false, true}) {
      in_order.push_back(chains[i].tip(back));
      in_order.back().chain = i;
      tips.insert(in_order.back());
    }
  }

  const double curviness = curviness_of(chains);
  std::vector<bool> taken(in_order.size());
  std::vector<Piece> added;
  for (const Tip& tip : in_order) {
    if (taken[tip.number()] || !field.valid(tip.position())) continue;
    const std::vector<Piece>& own = chains[tip.chain].pieces;
    const double least_grey = background.least_grey((tip.is_back ? own.back() : own.front()).strip);
    const Path path =
        PathSearch(space, background, claims, tip, least_grey, curviness).run(tips, [&](const Tip& other) {
          return !taken[other.number()];
        });
    if (path.met != nullptr) taken[path.met->number()] = true;
    if (path.met != nullptr || !path.strides.empty()) taken[tip.number()] = true;
    for (const Piece& piece : pieces_along(path.strides)) {
      claim(piece.strip);
      added.push_back(piece);
    }
  }
  return added;
}

}  // namespace germgrain::detail::fibres
