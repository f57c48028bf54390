#include "t503/session/spdu.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace huefax::t503 {
namespace {

constexpr std::uint8_t stands_alone = 0;
constexpr std::uint8_t after_csui = 1;
constexpr std::uint8_t after_rsui = 2;

struct SpduFacts {
  SpduType type;
  std::string_view name;
  std::uint8_t prefix;
  std::uint8_t code;
};

// X.225 Table C.1.
constexpr std::array<SpduFacts, 26> all_spdus{{
    {SpduType::css, "CSS", stands_alone, 13},     {SpduType::rssp, "RSSP", stands_alone, 14},
    {SpduType::rssn, "RSSN", stands_alone, 12},   {SpduType::cse, "CSE", stands_alone, 9},
    {SpduType::rsep, "RSEP", stands_alone, 10},   {SpduType::csa, "CSA", stands_alone, 25},
    {SpduType::rsap, "RSAP", stands_alone, 26},   {SpduType::cscc, "CSCC", stands_alone, 21},
    {SpduType::rsccp, "RSCCP", stands_alone, 22}, {SpduType::csui, "CSUI", stands_alone, 1},
    {SpduType::rsui, "RSUI", stands_alone, 2},    {SpduType::cdcl, "CDCL", after_csui, 61},
    {SpduType::rdclp, "RDCLP", after_rsui, 62},   {SpduType::cds, "CDS", after_csui, 45},
    {SpduType::cdc, "CDC", after_csui, 29},       {SpduType::cdui, "CDUI", after_csui, 1},
    {SpduType::cdpb, "CDPB", after_csui, 49},     {SpduType::rdpbp, "RDPBP", after_rsui, 50},
    {SpduType::rdpbn, "RDPBN", after_rsui, 48},   {SpduType::cde, "CDE", after_csui, 41},
    {SpduType::rdep, "RDEP", after_rsui, 42},     {SpduType::cdr, "CDR", after_csui, 25},
    {SpduType::rdrp, "RDRP", after_rsui, 26},     {SpduType::cdd, "CDD", after_csui, 57},
    {SpduType::rddp, "RDDP", after_rsui, 58},     {SpduType::rdgr, "RDGR", after_rsui, 0},
}};

const SpduFacts& facts_of(SpduType type) { return all_spdus.at(static_cast<std::size_t>(type)); }

// X.225 Table C.2.
enum class Parameter : std::uint8_t {
  session_reference = 1,
  called = 9,
  calling = 10,
  common = 11,
  additional = 12,
  termination = 17,
  functions = 20,
  linking = 33,
  document = 41,
  checkpoint = 42,
  reflected = 49,
  reason = 50,
  user_data = 193,
};

constexpr std::uint8_t long_length = 0xFF;  // two octets follow (X.225 8.2.5)
constexpr std::size_t longest_reference = 64;
constexpr std::size_t longest_additional = 4;
constexpr std::size_t longest_number = 6;
constexpr std::size_t longest_user_data = 512;

void put_field(Octets& to, std::uint8_t code, OctetView value) {
  to.push_back(code);
  if (value.size() >= long_length) {
    to.push_back(long_length);
  }
  append_big_endian(to, static_cast<std::uint32_t>(value.size()), value.size() >= long_length ? 2 : 1);
  append(to, value);
}

void put_parameter(Octets& to, Parameter parameter, OctetView value) {
  if (!value.empty()) {
    put_field(to, static_cast<std::uint8_t>(parameter), value);
  }
}

void put_number(Octets& to, Parameter parameter, std::optional<std::uint32_t> number, int octet_count) {
  if (number) {
    Octets value;
    append_big_endian(value, *number, octet_count);
    put_parameter(to, parameter, value);
  }
}

void put_position(Octets& to, const Spdu& spdu) {
  put_parameter(to, Parameter::document, spdu.document);
  if (spdu.checkpoint) {
    const std::string digits = std::to_string(*spdu.checkpoint);
    put_parameter(to, Parameter::checkpoint, Octets(digits.begin(), digits.end()));
  }
}

// A unit or a parameter: a code, a length and a value.
struct SpduField {
  std::uint8_t code = 0;
  std::size_t at = 0;
  std::size_t begin = 0;  // of its value
  std::size_t end = 0;
};

class SpduParser {
 public:
  explicit SpduParser(OctetView tsdu) : tsdu_(tsdu) {}

  Result<Spdu> parse() {
    Result<SpduField> unit = field(0, tsdu_.size());
    std::uint8_t prefix = stands_alone;
    if (unit && (unit->code == after_csui || unit->code == after_rsui) && unit->end < tsdu_.size()) {
      prefix = unit->code;
      unit = field(unit->end, tsdu_.size());
    }
    if (!unit) {
      return unit.error();
    }
    const auto* facts = std::ranges::find_if(all_spdus, [&](const SpduFacts& known) {
      return known.prefix == prefix && known.code == unit->code;
    });
    if (facts == all_spdus.end()) {
      return fault(unit->at, fmt::format("T.62 has no unit of code {} here", unit->code));
    }
    spdu_.type = facts->type;
    if (const Status read = read_parameters(*unit, true); !read) {
      return read.error();
    }
    if (spdu_.type == SpduType::cdui) {
      append(spdu_.data, tsdu_.subspan(unit->end));
    } else if (unit->end < tsdu_.size()) {
      return fault(unit->end, fmt::format("octets follow {}", facts->name));
    }
    if (const std::string_view lacking = missing_parameter(); !lacking.empty()) {
      return fault(unit->at, fmt::format("{} has no {}", facts->name, lacking));
    }
    return std::move(spdu_);
  }

 private:
  static Error fault(std::size_t at, const std::string& what, ErrorKind kind = ErrorKind::corrupt) {
    return {kind, fmt::format("{}, at octet {}", what, at)};
  }

  Result<SpduField> field(std::size_t at, std::size_t end) const {
    const bool is_long = at + 1 < end && tsdu_[at + 1] == long_length;
    const std::size_t begin = at + (is_long ? 4 : 2);
    if (begin > end) {
      return fault(at, "a code and its length are cut short", ErrorKind::truncated);
    }
    const std::size_t length = is_long ? read_big_endian(tsdu_.subspan(at + 2, 2)) : tsdu_[at + 1];
    if (length > end - begin) {
      return fault(at + 1, fmt::format("a length of {} has only {} octets after it", length, end - begin),
                   ErrorKind::truncated);
    }
    return SpduField{tsdu_[at], at, begin, begin + length};
  }

  // Groups do not nest.
  Status read_parameters(const SpduField& within, bool outermost) {
    for (std::size_t at = within.begin; at < within.end;) {
      const Result<SpduField> parameter = field(at, within.end);
      if (!parameter) {
        return parameter.error();
      }
      const auto code = static_cast<Parameter>(parameter->code);
      const bool group = outermost && (code == Parameter::session_reference || code == Parameter::linking);
      const bool new_number = outermost && code == Parameter::document && spdu_.type == SpduType::cdc;
      // X.225 8.2.5: a parameter of no length is as if absent.
      if (parameter->begin < parameter->end && !new_number) {
        if (Status read = group ? read_parameters(*parameter, false) : read_value(*parameter); !read) {
          return read;
        }
      }
      at = parameter->end;
    }
    return {};
  }

  Status read_value(const SpduField& parameter) {
    const OctetView value = tsdu_.subspan(parameter.begin, parameter.end - parameter.begin);
    const auto fits = [&](std::size_t most) -> Status {
      if (value.size() <= most) {
        return {};
      }
      return fault(
          parameter.at + 1,
          fmt::format("parameter {} has {} octets, and may have {}", parameter.code, value.size(), most),
          ErrorKind::over_limit);
    };
    const auto copy_to = [&](Octets& to, std::size_t most) {
      to.assign(value.begin(), value.end());
      return fits(most);
    };
    switch (static_cast<Parameter>(parameter.code)) {
      case Parameter::called:
        return copy_to(spdu_.session.called, longest_reference);
      case Parameter::calling:
        return copy_to(spdu_.session.calling, longest_reference);
      case Parameter::common:
        return copy_to(spdu_.session.common, longest_reference);
      case Parameter::additional:
        return copy_to(spdu_.session.additional, longest_additional);
      case Parameter::document:
        return copy_to(spdu_.document, longest_number);
      case Parameter::reflected:
        return copy_to(spdu_.reflected, value.size());
      case Parameter::user_data:
        return copy_to(spdu_.user_data, longest_user_data);
      case Parameter::termination:
        spdu_.termination = value[0];
        return fits(1);
      case Parameter::functions:
        spdu_.functions = static_cast<std::uint16_t>(read_big_endian(value));
        return fits(2);
      case Parameter::reason:
        spdu_.reason = value[0];
        return fits(1 + longest_user_data);  // RSSN may explain itself
      case Parameter::checkpoint:
        return value.size() <= longest_number ? read_checkpoint(parameter) : fits(longest_number);
      default:
        return {};
    }
  }

  Status read_checkpoint(const SpduField& parameter) {
    int number = 0;
    for (std::size_t at = parameter.begin; at < parameter.end; ++at) {
      if (tsdu_[at] < '0' || tsdu_[at] > '9') {
        return fault(at, "a checkpoint's number may hold only digits");
      }
      number = 10 * number + (tsdu_[at] - '0');
    }
    spdu_.checkpoint = number;
    return {};
  }

  std::string_view missing_parameter() const {
    using enum SpduType;
    const SpduType type = spdu_.type;
    if ((type == cds || type == cdc) && spdu_.document.empty()) {
      return "document reference number";
    }
    if ((type == cdc || type == cdpb || type == rdpbp || type == cde) && !spdu_.checkpoint) {
      return "checkpoint reference number";
    }
    return {};
  }

  OctetView tsdu_;
  Spdu spdu_;
};

}  // namespace

std::string_view name(SpduType type) { return facts_of(type).name; }

// Parameters go in the order of their codes (X.225 8.2.6).
Octets encode(const Spdu& spdu) {
  Octets group;
  put_parameter(group, Parameter::called, spdu.session.called);
  put_parameter(group, Parameter::calling, spdu.session.calling);
  put_parameter(group, Parameter::common, spdu.session.common);
  put_parameter(group, Parameter::additional, spdu.session.additional);

  Octets parameters;
  if (spdu.type == SpduType::cdc) {
    put_position(group, spdu);
    put_parameter(parameters, Parameter::linking, group);
    put_parameter(parameters, Parameter::document, spdu.document);
  } else {
    put_parameter(parameters, Parameter::session_reference, group);
    put_number(parameters, Parameter::termination, spdu.termination, 1);
    put_number(parameters, Parameter::functions, spdu.functions, 2);
    put_position(parameters, spdu);
  }
  put_parameter(parameters, Parameter::reflected, spdu.reflected);
  put_number(parameters, Parameter::reason, spdu.reason, 1);
  put_parameter(parameters, Parameter::user_data, spdu.user_data);

  const SpduFacts& facts = facts_of(spdu.type);
  Octets tsdu;
  if (facts.prefix != stands_alone) {
    put_field(tsdu, facts.prefix, {});
  }
  put_field(tsdu, facts.code, parameters);
  append(tsdu, spdu.data);
  return tsdu;
}

Result<Spdu> parse_spdu(OctetView tsdu) { return SpduParser(tsdu).parse(); }

}  // namespace huefax::t503
