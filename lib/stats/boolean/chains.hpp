#pragma once

#include "stats/boolean/group.hpp"

// Markov chains on a group's `hidden`. Each keeps C covered, and keeps the law of the germs given that.
namespace germgrain::detail {

/// Births, deaths and small shifts, for about so many lifetimes of a germ.
void run_birth_death(const Observation& seen, Group& group, double intensity, double lifetimes,
                     Random& random);

/// One Gibbs alternation: adds Poisson germs, then thins them all again by the paper's Algorithm 1. Throws
/// InputError if its upper and lower processes do not meet.
void run_gibbs(const Observation& seen, Group& group, double intensity, Random& random);

}  // namespace germgrain::detail
