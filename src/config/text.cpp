#include "config/text.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>
#include <vector>

#include "config/decoder.hpp"
#include "config/error.hpp"

namespace focd::config {
namespace {

constexpr std::size_t kLongestQuoteBytes = 80;

/// Line separators and the marks that reverse the text's direction count too: they mislead as an escape does.
bool is_control(char32_t code) {
  return code < 0x20 || (code >= 0x7F && code < 0xA0) || (code >= 0x2028 && code <= 0x202E) ||
         (code >= 0x2066 && code <= 0x2069);
}

std::string escape(char32_t code) {
  if (code == '\n') return "\\n";
  if (code == '\t') return "\\t";
  if (code == '\r') return "\\r";
  const auto number = static_cast<unsigned>(code);
  return number <= 0xFF ? fmt::format("\\x{:02x}", number) : fmt::format("\\u{:04x}", number);
}

/// Insertions, deletions, substitutions and swaps of neighbours.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::vector<std::size_t>> d(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        d[i][j] = i + j;
        continue;
      }
      d[i][j] = std::min({d[i - 1][j] + 1, d[i][j - 1] + 1, d[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        d[i][j] = std::min(d[i][j], d[i - 2][j - 2] + 1);
      }
    }
  }
  return d[a.size()][b.size()];
}

}  // namespace

std::string decode_text(std::string_view bytes) { return TextDecoder().decode(bytes, true); }

void refuse_special_file(const std::string& path) {
  struct stat info {};
  if (stat(path.c_str(), &info) == 0 && !S_ISREG(info.st_mode)) throw InputError(printable(path) + " is not a file");
}

std::string read_text_file(const std::string& path, std::string_view what, std::size_t max_bytes) {
  const auto failure = [&](const std::string& cause) {
    return InputError(fmt::format("cannot read the {} '{}': {}", what, printable(path), cause));
  };
  const auto close = [](std::FILE* file) {
    if (file != stdin) std::fclose(file);
  };
  const std::unique_ptr<std::FILE, decltype(close)> file(path == "-" ? stdin : std::fopen(path.c_str(), "rbe"), close);
  if (!file) throw failure(std::generic_category().message(errno));

  std::string bytes;
  std::vector<char> piece(16384);
  while (std::feof(file.get()) == 0) {
    const std::size_t count = std::fread(piece.data(), 1, piece.size(), file.get());
    if (std::ferror(file.get()) != 0) throw failure(std::generic_category().message(errno));
    bytes.append(piece.data(), count);
    if (bytes.size() > max_bytes) throw failure(fmt::format("it is larger than the limit of {} bytes", max_bytes));
  }
  return decode_text(bytes);
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view spaces = " \t\r\n";
  constexpr std::string_view no_break_space = "\u00A0";
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    text.remove_prefix(std::min(text.find_first_not_of(spaces), text.size()));
    text = text.substr(0, text.find_last_not_of(spaces) + 1);
    if (text.starts_with(no_break_space)) text.remove_prefix(no_break_space.size());
    if (text.ends_with(no_break_space)) text.remove_suffix(no_break_space.size());
  }
  return text;
}

std::string lower(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return result;
}

std::string list_of(std::span<const std::string_view> words) {
  std::string list;
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (i > 0) list += i + 1 == words.size() ? " or " : ", ";
    list += words[i];
  }
  return list;
}

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const Character character = first_character(text);
    if (character.size == 0) {
      result += escape(static_cast<unsigned char>(text[0]));
    } else if (is_control(character.code)) {
      result += escape(character.code);
    } else {
      result += text.substr(0, character.size);
    }
    text.remove_prefix(std::max<std::size_t>(character.size, 1));
  }
  return result;
}

std::string quote(std::string_view text) {
  std::size_t end = 0;
  while (end < std::min(text.size(), kLongestQuoteBytes)) {
    end += std::max<std::size_t>(first_character(text.substr(end)).size, 1);
  }
  return fmt::format("'{}{}'", printable(text.substr(0, end)), end < text.size() ? "..." : "");
}

std::string nearest(std::string_view word, std::span<const std::string_view> candidates) {
  if (word.empty() || word.size() > kLongestQuoteBytes) return {};
  const std::string typed = lower(word);
  std::string_view best;
  std::size_t best_score = 2 * std::max<std::size_t>(1, typed.size() / 3) + 1;
  for (const std::string_view candidate : candidates) {
    const std::string known = lower(candidate);
    std::size_t score = 2 * edit_distance(typed, known);
    // The commonest slip is to leave off the unit: it ranks between no wrong letter and one.
    if (typed.size() >= 3 && known.starts_with(typed)) score = std::min<std::size_t>(score, 1);
    if (score < best_score || (score == best_score && candidate.size() < best.size())) {
      best = candidate;
      best_score = score;
    }
  }
  return std::string(best);
}

}  // namespace focd::config
