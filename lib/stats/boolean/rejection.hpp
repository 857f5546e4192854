#pragma once

#include <cstddef>
#include <vector>

#include "stats/boolean/group.hpp"

namespace germgrain::detail {

/// Exact draws of a group's germs: Poisson patterns are tried until one covers its part of C.
///
/// Two things make that quick and leave the law alone. A few points of C that no one disc can hold together
/// are anchors: the discs over each are independent of all others, and are drawn given that there is one. The
/// rest of a pattern is drawn only as far as the next point of C needs, the hardest first.
class RejectionSampler {
 public:
  RejectionSampler(const Observation& seen, const Group& group);

  /// Preparing takes time in the number of tiles times that of patches.
  [[nodiscard]] static bool is_practical(const Group& group);

  /// Takes the effort, in discs tried, from `budget`. False if that runs out first.
  [[nodiscard]] bool draw(double intensity, Random& random, double& budget, std::vector<Disc>& hidden) const;

 private:
  struct Anchor {
    Point point;
    Region discs;
  };
  struct Stage {
    Point point;
    double end = 0;  ///< No tile beyond this position holds a disc over the point.
  };

  void draw_anchor(const Anchor& anchor, double intensity, Random& random, double& budget,
                   std::vector<Disc>& hidden) const;
  bool attempt(double intensity, Random& random, double& budget, std::vector<Disc>& hidden) const;

  const Observation& seen_;
  const Group& group_;
  std::vector<Anchor> anchors_;
  std::vector<Stage> stages_;
  Region tiles_;  ///< The group's, in the order of the stages.
};

}  // namespace germgrain::detail
