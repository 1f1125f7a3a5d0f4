#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <bit>
#include <cmath>

#include "config/config.hpp"
#include "config/text.hpp"

namespace focd::config {
namespace {

/// Any finite number by its bits, and often one of those that are spelt in a way of their own.
rc::Gen<double> any_number() {
  const auto by_bits = rc::gen::map(rc::gen::resize(100, rc::gen::arbitrary<std::uint64_t>()),
                                    [](std::uint64_t bits) { return std::bit_cast<double>(bits); });
  const auto whole = rc::gen::cast<double>(rc::gen::resize(100, rc::gen::arbitrary<std::int64_t>()));
  return rc::gen::oneOf(
      rc::gen::suchThat(by_bits, [](double x) { return std::isfinite(x); }), whole, rc::gen::arbitrary<double>(),
      rc::gen::element(0.0, -0.0, 1.0, -1.0, 5e-324, 9007199254740994.0, 1e15, 1e16, 1e-5, 1.7976931348623157e308));
}

/// Of the characters that a setting may hold.
rc::Gen<std::string> any_text() {
  const auto piece =
      rc::gen::oneOf(rc::gen::map(rc::gen::inRange(' ', '\x7F'), [](char c) { return std::string(1, c); }),
                     rc::gen::element<std::string>("\"", "\\", "'", "#", "]", "-0", "\u00B5", "\u00A0", "\U0001F527"));
  return rc::gen::map(rc::gen::container<std::vector<std::string>>(piece), [](const std::vector<std::string>& pieces) {
    std::string text;
    for (const std::string& each : pieces) text += each;
    return text;
  });
}

Value any_value() {
  static_assert(std::variant_size_v<Value> == 6, "a new kind of value needs a generator");
  switch (*rc::gen::resize(100, rc::gen::inRange(0, 6))) {
    case 0: return {};
    case 1: return *rc::gen::arbitrary<bool>();
    case 2: return *rc::gen::resize(100, rc::gen::arbitrary<std::int64_t>());
    case 3: return *any_number();
    case 4: return *any_text();
    default: return *rc::gen::container<std::vector<double>>(any_number());
  }
}

TEST(StoredState, WhateverIsWrittenReadsBack) {
  EXPECT_TRUE(rc::check([] {
    StoredState state;
    for (StoredLayer* layer : {&state.calibration, &state.calibrated_for, &state.saved}) {
      for (int entry = 0; entry < 10; ++entry) {
        const Parameter& parameter =
            parameters()[*rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, parameters().size()))];
        (*layer)[std::string(parameter.key)] = {any_value(), any_value()};
      }
    }
    const std::string text = format_stored_state(state);
    const StoredState read = parse_stored_state(decode_text(text), "stored.toml");
    RC_ASSERT_FALSE(read != state);
    // The two zeros are equal, but are not spelt alike.
    RC_ASSERT(format_stored_state(read) == text);
  }));
}

TEST(StoredState, AFileOfVersion01WithANegativeZeroInAListOpensWhole) {
  const Config config = Config::load(FOCD_SOURCE_DIR "/config/sim/unknown-motor.toml", {},
                                     FOCD_SOURCE_DIR "/tests/data/stored-negative-zero");
  EXPECT_TRUE(config.warnings().empty());
  EXPECT_EQ(config.settings().motor.pole_pairs, 4);
  ASSERT_EQ(config.settings().board.position_sensor.error_table_rad.size(), 64);
  EXPECT_TRUE(std::signbit(config.settings().board.position_sensor.error_table_rad[52]));
}

}  // namespace
}  // namespace focd::config
