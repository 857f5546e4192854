#pragma once

#include <germgrain/in_memory.hpp>

#include "binding.hpp"

namespace germgrain::python {

/// Values of `text_options` by name. As paths, since a file's name need not be UTF-8.
using Words = std::map<std::string, Path>;

/// Throws OptionError, which names the keyword.
void set_options(const std::vector<TextOption>& options, const Words& words);

/// A file or an array, and how to read it. It is opened for each use, so a result keeps no file open.
struct Source {
  Path file;
  std::shared_ptr<const ImageStack> array;
  OpenOptions options;

  [[nodiscard]] std::unique_ptr<Image> open(ImageUse use = ImageUse::picture) const;
  [[nodiscard]] std::unique_ptr<ImageStack> open_all(ImageUse use = ImageUse::picture) const;
};

/// The window of a point pattern, as --window, --mask and --image give it.
struct Place {
  std::optional<Box> window;
  Path mask;
  std::optional<Source> image;

  [[nodiscard]] DomainFiles files() const;
  [[nodiscard]] Domain open() const;
};

}  // namespace germgrain::python
