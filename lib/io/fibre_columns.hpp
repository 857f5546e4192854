#pragma once

#include <vector>

#include "germgrain/fibres.hpp"

namespace germgrain::detail {

/// The columns of the table of fibres.
class FibreColumns {
 public:
  explicit FibreColumns(const ImageInfo& image);

  [[nodiscard]] const std::vector<TableColumn>& list() const { return columns_; }
  [[nodiscard]] std::vector<double> values(std::size_t id, const FibreSegment& segment) const;

 private:
  ImageInfo image_;
  std::vector<TableColumn> columns_;
};

}  // namespace germgrain::detail
