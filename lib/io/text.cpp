#include "io/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "germgrain/error.hpp"

namespace germgrain::detail {
namespace {

using namespace std::string_view_literals;

constexpr char32_t replacement = 0xFFFD;

struct Encoding {
  std::string_view mark;
  std::size_t unit;  ///< Bytes.
  bool big_endian;
};

Encoding find_encoding(std::string_view bytes) {
  constexpr std::array<Encoding, 5> marked{{{"\xFF\xFE\0\0"sv, 4, false},
                                            {"\0\0\xFE\xFF"sv, 4, true},
                                            {"\xFF\xFE"sv, 2, false},
                                            {"\xFE\xFF"sv, 2, true},
                                            {"\xEF\xBB\xBF"sv, 1, false}}};
  for (const Encoding& encoding : marked)
    if (bytes.starts_with(encoding.mark)) return encoding;
  // Unmarked UTF-16 shows as a zero in every other byte.
  const std::size_t pairs = std::min<std::size_t>(bytes.size() / 2, 256);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < 2 * pairs; ++i) zeros[i % 2] += bytes[i] == 0 ? 1 : 0;
  if (2 * std::max(zeros[0], zeros[1]) > pairs && 8 * std::min(zeros[0], zeros[1]) < pairs)
    return {"", 2, zeros[0] > zeros[1]};
  return {"", 1, false};
}

char32_t take_unit(std::string_view& bytes, const Encoding& encoding) {
  char32_t value = 0;
  const std::size_t size = std::min(encoding.unit, bytes.size());
  for (std::size_t i = 0; i < size; ++i)
    value = value << 8 | static_cast<unsigned char>(bytes[encoding.big_endian ? i : size - 1 - i]);
  bytes.remove_prefix(size);
  return size == encoding.unit ? value : replacement;
}

bool is_surrogate(char32_t code) { return code >= 0xD800 && code < 0xE000; }

char32_t take_wide(std::string_view& bytes, const Encoding& encoding) {
  const char32_t first = take_unit(bytes, encoding);
  if (!is_surrogate(first)) return first <= 0x10FFFF ? first : replacement;
  std::string_view rest = bytes;
  const char32_t second = take_unit(rest, encoding);
  if (first >= 0xDC00 || second < 0xDC00 || !is_surrogate(second)) return replacement;
  bytes = rest;
  return 0x10000 + ((first - 0xD800) << 10) + (second - 0xDC00);
}

/// One character of UTF-8, or else one byte of Latin-1.
char32_t take_narrow(std::string_view& bytes) {
  const auto lead = static_cast<unsigned char>(bytes[0]);
  const std::size_t size = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : lead >= 0xC0 ? 2 : 1;
  constexpr std::array<char32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
  char32_t code = lead & (0xFFU >> (size + 1));
  bool valid = size > 1 && size <= bytes.size() && lead < 0xF8;
  for (std::size_t i = 1; valid && i < size; ++i) {
    valid = (bytes[i] & 0xC0) == 0x80;
    code = code << 6 | (bytes[i] & 0x3F);
  }
  valid = valid && code >= least[size] && code <= 0x10FFFF && !is_surrogate(code);
  bytes.remove_prefix(valid ? size : 1);
  return valid ? code : lead;
}

void append_utf8(std::string& text, char32_t code) {
  const int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  constexpr std::array<char32_t, 4> lead{0, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(lead[more] | code >> (6 * more));
  for (int i = more - 1; i >= 0; --i) text += static_cast<char>(0x80 | (code >> (6 * i) & 0x3F));
}

}  // namespace

std::string read_bytes(const std::filesystem::path& path, std::size_t limit) {
  const auto cannot_read = [&] {
    return InputError(fmt::format("{}: cannot read: {}; check the path", path.string(),
                                  std::generic_category().message(errno)));
  };
  const auto too_large = [&] {
    return InputError(
        fmt::format("{}: the file is larger than the limit of {} MiB; check that it is the right one",
                    path.string(), limit >> 20));
  };
  const auto close = [](std::FILE* file) { std::fclose(file); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"), close);
  if (!file) throw cannot_read();
  std::error_code no_size;
  if (const auto size = std::filesystem::file_size(path, no_size); !no_size && size > limit)
    throw too_large();
  std::string bytes;
  std::array<char, 1 << 14> buffer{};
  while (const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), file.get())) {
    bytes.append(buffer.data(), count);
    if (bytes.size() > limit) throw too_large();
  }
  if (std::ferror(file.get()) != 0) throw cannot_read();
  return bytes;
}

std::string decode_text(std::string_view bytes, std::string_view name) {
  if (bytes.starts_with("PK\3\4") || bytes.starts_with("\xD0\xCF\x11\xE0"))
    throw InputError(fmt::format("{}: this is a workbook or an archive, not text; save it as CSV", name));
  const Encoding encoding = find_encoding(bytes);
  bytes.remove_prefix(encoding.mark.size());
  std::string text;
  text.reserve(bytes.size() / encoding.unit);
  for (char32_t previous = 0; !bytes.empty();) {
    const auto is_plain = [](char c) { return c >= ' ' && c <= '~'; };
    if (encoding.unit == 1 && is_plain(bytes[0])) {
      const auto size = static_cast<std::size_t>(std::ranges::find_if_not(bytes, is_plain) - bytes.begin());
      text += bytes.substr(0, size);
      bytes.remove_prefix(size);
      previous = ' ';
      continue;
    }
    const char32_t code = encoding.unit == 1 ? take_narrow(bytes) : take_wide(bytes, encoding);
    if (code == 0)
      throw InputError(fmt::format("{}: line {} holds binary data, not text; check that it is the right file",
                                   name, std::count(text.begin(), text.end(), '\n') + 1));
    const bool dropped =
        (code == '\n' && previous == '\r') || code == 0xFEFF || code == 0x1A;  // 0x1A ends DOS files
    if (!dropped) append_utf8(text, code == '\r' ? U'\n' : code);
    previous = code;
  }
  return text;
}

std::string read_text(const std::filesystem::path& path, std::size_t limit) {
  return decode_text(read_bytes(path, limit), path.string());
}

std::string_view trim(std::string_view text) {
  for (std::size_t before = text.size() + 1; text.size() < before;) {
    before = text.size();
    for (const std::string_view space : {" "sv, "\t"sv, "\n"sv, "\xC2\xA0"sv}) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower)
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  return lower;
}

std::string excerpt(std::string_view text) {
  std::size_t size = std::min<std::size_t>(text.size(), 40);
  while (size > 0 && size < text.size() && (text[size] & 0xC0) == 0x80) --size;
  std::string start(text.substr(0, size));
  std::replace_if(
      start.begin(), start.end(), [](unsigned char c) { return c < ' '; }, ' ');
  return fmt::format("'{}{}'", start, size < text.size() ? "..." : "");
}

}  // namespace germgrain::detail
