#include "io/report/page.hpp"

#include <fmt/core.h>

#include <cmath>
#include <fstream>
#include <nlohmann/json.hpp>

#include "germgrain/run.hpp"

namespace germgrain::detail {
namespace {

using Json = nlohmann::json;

constexpr int digest_format = 1;
constexpr std::string_view digest_start = R"(<script type="application/json" id="digest">)";

std::string dumped(const Json& json) { return json.dump(-1, ' ', false, Json::error_handler_t::replace); }

/// Within a script, only "<" can end it or open a comment.
std::string script_safe(std::string_view json) {
  std::string safe;
  safe.reserve(json.size());
  for (const char c : json) c == '<' ? safe += "\\u003c" : safe += c;
  return safe;
}

std::string base64(std::string_view bytes) {
  constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  text.reserve(bytes.size() / 3 * 4 + 4);
  for (std::size_t at = 0; at < bytes.size(); at += 3) {
    const std::size_t count = std::min<std::size_t>(3, bytes.size() - at);
    unsigned group = 0;
    for (std::size_t i = 0; i < count; ++i)
      group |= unsigned{static_cast<unsigned char>(bytes[at + i])} << (16 - 8 * i);
    for (std::size_t i = 0; i < 4; ++i) text += i <= count ? digits[group >> (18 - 6 * i) & 63] : '=';
  }
  return text;
}

std::string digest_element(const Digest& digest) {
  Json json{{"format", digest_format},
            {"noun", digest.noun},
            {"count", digest.count},
            {"thumbnail", digest.thumbnail},
            {"measures", Json::array()}};
  for (const Digest::Measure& measure : digest.measures)
    json["measures"].push_back({measure.name, measure.value, measure.noise});
  return fmt::format("{}{}</script>\n", digest_start, script_safe(dumped(json)));
}

}  // namespace

std::string html_text(std::string_view text) {
  std::string html;
  for (const char c : Json::parse(dumped(text)).get<std::string>()) {  // valid UTF-8 from here on
    if (c == '<')
      html += "&lt;";
    else if (c == '>')
      html += "&gt;";
    else if (c == '&')
      html += "&amp;";
    else if (c == '"')
      html += "&quot;";
    else if (c == '\'')
      html += "&#39;";
    else
      html += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
  }
  return html;
}

std::string number_text(double value, int digits) {
  if (!(std::abs(value) >= std::pow(10.0, digits - 1) && std::abs(value) < 1e15))
    return fmt::format("{:.{}g}", value, digits);
  std::string text = fmt::format("{:.0f}", std::abs(value));
  for (std::size_t end = text.size(); end > 3; end -= 3) text.insert(end - 3, ",");
  return (value < 0 ? "-" : "") + text;
}

std::string picture_url(const Picture& picture, std::size_t lossless_bytes, std::size_t most_bytes) {
  if (picture.pixels.size() <= lossless_bytes)
    if (const std::string png = encode_png(picture); png.size() <= lossless_bytes)
      return "data:image/png;base64," + base64(png);
  std::string jpeg;
  for (const int quality : {90, 75, 50, 25, 10}) {
    jpeg = encode_jpeg(picture, quality);
    if (jpeg.size() <= most_bytes) break;
  }
  return "data:image/jpeg;base64," + base64(jpeg);
}

std::optional<Digest> read_digest(const std::filesystem::path& report) {
  std::string head(std::size_t{1} << 16, '\0');
  std::ifstream(report, std::ios::binary).read(head.data(), static_cast<std::streamsize>(head.size()));
  const std::size_t start = head.find(digest_start);
  if (start == std::string::npos) return std::nullopt;
  head.erase(0, start + digest_start.size());
  try {
    const Json json = Json::parse(head.substr(0, head.find('<')));
    if (json.at("format") != digest_format) return std::nullopt;
    Digest digest{json.at("noun"), json.at("count"), {}, json.at("thumbnail")};
    for (const Json& measure : json.at("measures"))
      digest.measures.push_back({measure.at(0), measure.at(1), measure.at(2)});
    return digest;
  } catch (const Json::exception&) {
    return std::nullopt;
  }
}

std::string WebPage::html() const {
  std::string page = fmt::format(
      R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
{0}<title>{1}</title>
<style>
{2}</style>
</head>
<body>
<h1>{1}</h1>
{3}<footer>
<h2>Made by germgrain {4}</h2>
<pre id="command">{5}</pre>
</footer>
)",
      digest ? digest_element(*digest) : "", html_text(title), embedded::style_css, body, version(),
      html_text(command));
  if (!data.empty())
    page += fmt::format("<script type=\"application/json\" id=\"data\">{}</script>\n", script_safe(data));
  for (const char* script : scripts) page += fmt::format("<script>\n{}</script>\n", script);
  return page + "</body>\n</html>\n";
}

}  // namespace germgrain::detail
