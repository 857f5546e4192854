#pragma once

#include <functional>

#include "image/tiff_reader.hpp"

namespace germgrain::detail {

/// A TIFF, PNG or JPEG file, whose planes are opened one by one. The format is told by the first bytes, since
/// extensions are often wrong.
class ImageFile {
 public:
  /// Gives an image of the same size, whose zero pixels are invalid.
  using OpenMask = std::function<std::unique_ptr<Image>(const ImageInfo&)>;

  /// Throws InputError.
  explicit ImageFile(const std::filesystem::path& path);
  /// A caller's planes stand in for a file.
  explicit ImageFile(std::shared_ptr<const ImageStack> supplied);

  [[nodiscard]] const Stack& stack() const { return tiff_ ? tiff_->stack() : plain_stack_; }
  [[nodiscard]] std::vector<std::filesystem::path> siblings() const {
    return tiff_ ? tiff_->siblings() : std::vector<std::filesystem::path>();
  }

  /// `open_mask` stands for the options' mask, and their projection is not made. A `note` goes first.
  [[nodiscard]] std::unique_ptr<Image> open(const OpenOptions& options, const OpenMask& open_mask = {},
                                            const std::string& note = {}) const;

 private:
  std::shared_ptr<const InputFile> file_;
  std::optional<TiffReader> tiff_;
  bool png_ = false;
  std::shared_ptr<const ImageStack> supplied_;
  Stack plain_stack_{{Stack::Plane{}}, ""};  ///< Of all but a TIFF.
};

}  // namespace germgrain::detail
