#include "stats/boolean/bit_image.hpp"

#include <algorithm>
#include <functional>

namespace germgrain::detail {

BitImage::BitImage(int width, int height, bool filled)
    : width_(width), height_(height), stride_((width + margin + 63) / 64), words_(stride_ * height) {
  for (int y = 0; filled && y < height; ++y)
    for (int x = 0; x < width; x += 64)
      words_[stride_ * y + x / 64] = ~std::uint64_t{0} >> std::max(0, x + 64 - width);
}

BitImage::BitImage(const Raster& raster, float level) : BitImage(raster.width(), raster.height()) {
  for (int y = 0; y < height_; ++y) {
    const float* row = raster.row(y);
    for (int start = 0; start < width_; start += 64) {
      std::uint64_t bits = 0;
      for (int x = std::min(start + 64, width_); x-- > start;) bits = 2 * bits + (row[x] > level ? 1 : 0);
      words_[stride_ * y + start / 64] = bits;
    }
  }
}

double BitImage::count() const {
  std::int64_t sum = 0;
  for (const std::uint64_t word : words_)
    if (word != 0) sum += std::popcount(word);
  return static_cast<double>(sum);
}

BitImage BitImage::shifted(int dx, int dy) const {
  BitImage out(width_, height_);
  const std::ptrdiff_t size = std::ssize(words_), skip = stride_ * dy + (dx >> 6);
  const int bits = dx & 63;
  const std::ptrdiff_t first = std::max<std::ptrdiff_t>(0, -skip), end = std::min(size, size - skip - 1);
  const auto carried = [bits](std::uint64_t next) { return next << 1 << (63 - bits); };
  for (std::ptrdiff_t i = first; i < end; ++i)
    out.words_[i] = words_[i + skip] >> bits | carried(words_[i + skip + 1]);
  if (first > 0 && first <= size) out.words_[first - 1] = carried(words_[0]);
  return out;
}

template <class Join>
BitImage BitImage::with_neighbours(bool diagonals, Join join) const {
  BitImage along = *this;
  const std::ptrdiff_t size = std::ssize(words_);
  std::uint64_t before = 0;
  for (std::ptrdiff_t i = 0; i + 1 < size; ++i) {
    const std::uint64_t own = words_[i];
    along.words_[i] = join(own, join(own << 1 | before >> 63, own >> 1 | words_[i + 1] << 63));
    before = own;
  }
  BitImage out = along;
  const std::vector<std::uint64_t>& rows = diagonals ? along.words_ : words_;
  for (std::ptrdiff_t i = 0; i < size; ++i)
    out.words_[i] = join(out.words_[i], join(i >= stride_ ? rows[i - stride_] : 0,
                                             i + stride_ < size ? rows[i + stride_] : 0));
  return out;
}

BitImage BitImage::dilated(int step) const { return with_neighbours(step % 2 == 1, std::bit_or<>()); }
BitImage BitImage::eroded(int step) const { return with_neighbours(step % 2 == 1, std::bit_and<>()); }

BitImage operator&(BitImage a, const BitImage& b) {
  std::transform(a.words_.begin(), a.words_.end(), b.words_.begin(), a.words_.begin(), std::bit_and<>());
  return a;
}

BitImage operator|(BitImage a, const BitImage& b) {
  std::transform(a.words_.begin(), a.words_.end(), b.words_.begin(), a.words_.begin(), std::bit_or<>());
  return a;
}

BitImage operator^(BitImage a, const BitImage& b) {
  std::transform(a.words_.begin(), a.words_.end(), b.words_.begin(), a.words_.begin(), std::bit_xor<>());
  return a;
}

}  // namespace germgrain::detail
