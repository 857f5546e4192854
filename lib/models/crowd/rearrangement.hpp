#pragma once

#include <vector>

#include "germgrain/engine/random.hpp"
#include "models/crowd/patch.hpp"

namespace germgrain::detail::crowd {

/// Another reading of a few pixels, with one body more or fewer.
struct Rival {
  std::vector<Body> before, after;  ///< Two at most each.
};

/// The search in one site. Every move refits what it proposes, with the neighbours that it disturbs, before
/// it is priced: a blind merge is hardly ever accepted.
class Rearrangement {
 public:
  /// `own` have their centres in `box`, and stay there. `outside` do not change.
  Rearrangement(const Scene& scene, const Look& look, const Box& box, std::vector<Body> own,
                std::vector<Body> outside);

  [[nodiscard]] const std::vector<Body>& bodies() const { return own_; }

  /// Tries births at what is unexplained, and refits, splits and merges around the bodies that fit badly.
  /// Returns whether anything is left to try.
  bool improve(Random& random, bool retry_births);
  /// Refits each body alone. Not before the search: a body would swell to cover its missing neighbours.
  void settle();
  /// The merges and splits that cost little.
  [[nodiscard]] std::vector<Rival> rivals();

 private:
  struct Group;

  [[nodiscard]] Group group_at(const Body& focus, std::size_t most) const;
  [[nodiscard]] Residual residual() const;
  [[nodiscard]] Body typical(const Point& centre) const;
  [[nodiscard]] bool is_allowed(const Group& group, const std::vector<Body>& bodies) const;
  /// Refits a proposal, and puts it in the group's place if it is better.
  bool attempt(Group& group, std::vector<Body> proposal);
  bool give_birth(const Point& peak, Random& random);
  bool rework(const Body& focus, bool misfits, Random& random);

  const Scene& scene_;
  const Look& look_;
  Box box_;
  std::vector<Body> own_, outside_;
};

}  // namespace germgrain::detail::crowd
