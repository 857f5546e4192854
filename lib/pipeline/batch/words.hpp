#pragma once

#include <fmt/format.h>

#include <algorithm>

#include "germgrain/fibres.hpp"
#include "io/text.hpp"

// What options and summaries call each enumerator, in the order of its enumeration.
namespace germgrain::detail {

using Words = std::vector<std::string>;

inline Words words_for(ObjectShape /*any*/) { return {"ellipse", "disc", "rectangle"}; }
inline Words words_for(Polarity /*any*/) { return {"auto", "bright", "dark", "both"}; }
inline Words words_for(Sampler /*any*/) { return {"birth-death", "rjmcmc", "continuous"}; }
inline Words words_for(Preset /*any*/) { return {"", "descombes", "coiffard"}; }
inline Words words_for(Projection /*any*/) { return {"", "max", "mean"}; }
inline Words words_for(FibreShape /*any*/) { return {"segment", "line"}; }
inline Words words_for(MapBins::Mark /*any*/) { return {"radius", "length", "width", "angle"}; }

template <class Enum>
std::string word_for(Enum value) {
  return words_for(value).at(static_cast<std::size_t>(value));
}

/// As in "segment|line".
template <class Enum>
std::string choices_of() {
  Words words = words_for(Enum{});
  std::erase(words, "");
  return fmt::to_string(fmt::join(words, "|"));
}

template <class Enum>
Enum from_word(const std::string& word) {
  const Words words = words_for(Enum{});
  const auto found = std::ranges::find(words, lower_case(word));
  if (found == words.end() || word.empty())
    throw OptionError("'" + word + "' is not known; choose from " + choices_of<Enum>());
  return static_cast<Enum>(found - words.begin());
}

}  // namespace germgrain::detail
