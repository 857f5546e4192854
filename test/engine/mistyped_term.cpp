// Compiles as it stands. With MISTAKE_NAME defined for a member, it must not.
#include "germgrain/engine/energy.hpp"

using germgrain::Disc;

struct Reference {
  using shape_type = Disc;
};

struct Term {
#if defined(MISTAKE_own)
  double own(const Disc&) { return 1; }
#else
  [[nodiscard]] double own(const Disc&) const { return 1; }
#endif
#if defined(MISTAKE_pair)
  double pair(Disc&, Disc&) const { return 1; }
#else
  [[nodiscard]] double pair(const Disc&, const Disc&) const { return 1; }
#endif
#if defined(MISTAKE_given)
  double given(const Disc&, std::span<Disc>) const { return 1; }
#else
  double given = 0;
#endif
  [[nodiscard]] double reach() const { return 1; }

#if defined(MISTAKE_insertion)
 private:
  double insertion(const Disc&, std::span<const Disc>) const { return 1; }
#endif
};

const germgrain::Model model(Reference{}, Term{});
