// A shape, an energy term and a move of your own, sampled on all cores: spins that align with neighbours.
#include <cstdio>
#include <germgrain/germgrain.hpp>

using namespace germgrain;

struct Spin {
  double x = 0, y = 0, sign = 1;
};

struct EitherSign {  // the law of the marks
  using shape_type = Spin;
  Spin draw(Random& random) const { return {0, 0, random.coin() ? 1.0 : -1.0}; }
  double density(const Spin& /*spin*/) const { return 0.5; }
};

struct Disagreement {  // a pair term
  double reach() const { return 1; }
  double pair(const Spin& a, const Spin& b) const { return a.sign == b.sign ? 0 : 1.5; }
};

struct Flip {  // its own reverse, so the ratio is that of the reference's densities
  static constexpr std::string_view name = "flip";
  void propose(auto& site, Random& random, Change<Spin>& change) const {
    propose_symmetric(site, random, change, [](Spin& spin) { spin.sign = -spin.sign; });
  }
};

int main() {
  const Model model(UniformPoisson(1.0, EitherSign{}), Disagreement{});
  const Metropolis sampler(Weighted{2, BirthDeath{}}, Weighted{1, Flip{}});
  Configuration<Spin> spins({0, 0, 60, 60}, 2);
  for (std::uint64_t index = 0; index < 50; ++index)
    sampler.sweep(model, spins, {.seed = 1, .index = index, .site_side = 16}, 4);

  const double discord = total_energy(model, spins) / 1.5 / static_cast<double>(spins.size());
  std::printf("%zu spins, %.2f opposed pairs each\n", spins.size(), discord);
  return discord < 0.2 ? 0 : 1;  // independent signs would give 0.5 or more
}
