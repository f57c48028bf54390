#include "server/config/section.hpp"

#include <fmt/ranges.h>
#include <toml++/toml.h>

#include <cmath>
#include <sstream>

#include "base/text.hpp"
#include "net/sip/text.hpp"
#include "os/text_file.hpp"

namespace huefax::server {

struct Section::File {
  std::string path;
  toml::table root;
  Status status;
  bool has_unknown_key = false;
};

struct Section::Place {
  const toml::node* find(const std::string& key) const {
    return table == nullptr ? nullptr : table->get(key);
  }

  std::vector<const toml::node*> items(const std::string& key) const {
    const toml::node* const value = find(key);
    std::vector<const toml::node*> all;
    if (value != nullptr && value->is_array()) {
      std::ranges::transform(*value->as_array(), std::back_inserter(all),
                             [](const toml::node& item) { return &item; });
    } else if (value != nullptr) {
      all.push_back(value);
    }
    return all;
  }

  std::string name;
  const toml::table* table = nullptr;
};

Result<Section> Section::open(const std::string& path) {
  const Result<std::string> text = os::read_text_file(path);
  if (!text) {
    return text.error();
  }
  try {
    const auto file = std::make_shared<File>(File{path, toml::parse(*text)});
    return Section(file, std::make_shared<Place>(Place{"", &file->root}));
  } catch (const toml::parse_error& error) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("{}, line {}: it is not TOML: {}", path, error.source().begin.line,
                             printable(error.description(), Escaping::code_point))};
  }
}

std::string Section::full_name(const std::string& key) const {
  return (place_->name.empty() ? "" : place_->name + ".") + printable(key, Escaping::code_point);
}

Section Section::section(const std::string& key) {
  asked_.insert(key);
  const toml::node* const value = place_->find(key);
  if (value != nullptr && !value->is_table()) {
    refuse(key, "it must be a table, as in [" + full_name(key) + "]");
  }
  return {file_,
          std::make_shared<Place>(Place{full_name(key), value == nullptr ? nullptr : value->as_table()})};
}

std::vector<std::string> Section::keys() const {
  std::vector<std::string> names;
  if (place_->table != nullptr) {
    for (const auto& [key, value] : *place_->table) {
      names.emplace_back(key.str());
    }
  }
  return names;
}

bool Section::has(const std::string& key) const { return place_->find(key) != nullptr; }

std::map<std::string, std::string> Section::as_typed() const {
  std::map<std::string, std::string> values;
  for (const std::string& key : keys()) {
    std::ostringstream text;
    text << toml::toml_formatter(*place_->find(key));
    values[full_name(key)] = text.str();
  }
  return values;
}

void Section::text(const std::string& key, const std::function<Status(const std::string&)>& take) {
  if (has(key) && place_->find(key)->is_array()) {
    refuse(key, "it must be one text, and not a list");
  }
  texts(key, take);
}

void Section::texts(const std::string& key, const std::function<Status(const std::string&)>& take) {
  asked_.insert(key);
  if (has(key) && place_->items(key).empty()) {
    refuse(key, "the list is empty: leave the key out");
  }
  for (const toml::node* const item : place_->items(key)) {
    const std::string typed(net::sip_text::trim(item->value_or(std::string_view())));
    if (!item->is_string()) {
      refuse(key, "it must be text, in double quotes");
    } else if (typed.empty() || typed.find('\0') != std::string::npos) {
      refuse(key, "it is empty: leave the key out");
    } else if (const Status taken = take(typed); !taken) {
      refuse(key, taken.error().message);
    }
  }
}

void Section::path(const std::string& key, const std::function<Status(const std::string&)>& take) {
  text(key, [&](const std::string& typed) -> Status {
    if (typed.starts_with('~') || typed.starts_with('$')) {
      return Error{ErrorKind::invalid_argument, "no shell reads this file, so write the path out"};
    }
    return take((std::filesystem::absolute(file_->path).parent_path() / typed).lexically_normal());
  });
}

void Section::numbers(const std::string& key, double least, double most,
                      const std::function<void(double)>& take) {
  asked_.insert(key);
  for (const toml::node* const item : place_->items(key)) {
    const double value = item->is_number() ? item->value_or(std::nan("")) : std::nan("");
    if (value >= least && value <= most) {
      take(value);
    } else {
      refuse(key, fmt::format("it must be a number from {} to {}, without quotes", least, most));
    }
  }
}

void Section::flag(const std::string& key, bool& target) {
  asked_.insert(key);
  if (has(key) && !place_->find(key)->is_boolean()) {
    refuse(key, "it must be true or false, without quotes");
  } else if (has(key)) {
    target = place_->find(key)->value_or(false);
  }
}

void Section::number(const std::string& key, int& target, int least, int most) {
  numbers(key, least, most, [&](double value) {
    target = static_cast<int>(value);
    if (target != value || place_->find(key)->is_array()) {
      refuse(key, "it must be one whole number");
    }
  });
}

void Section::seconds(const std::string& key, Duration& target, double least, double most) {
  numbers(key, least, most, [&](double value) {
    target = std::chrono::round<Duration>(std::chrono::duration<double>(value));
    if (place_->find(key)->is_array()) {
      refuse(key, "it must be one number");
    }
  });
}

void Section::choice(const std::string& key, const std::vector<std::string>& names,
                     const std::function<void(std::size_t)>& take) {
  text(key, [&](const std::string& typed) -> Status {
    const auto found = std::ranges::find(names, net::sip_text::lower(typed));
    if (found == names.end()) {
      return Error{ErrorKind::invalid_argument, fmt::format("it must be one of {}", fmt::join(names, ", "))};
    }
    take(found - names.begin());
    return {};
  });
}

void Section::require(const std::string& key) {
  if (!has(key)) {
    refuse(key, "it is missing");
  }
}

void Section::refuse(const std::string& key, const std::string& why) {
  const toml::node* const place = has(key) ? place_->find(key) : place_->table;
  const std::string line =
      place == nullptr || place == &file_->root ? "" : fmt::format(", line {}", place->source().begin.line);
  if (file_->status) {
    file_->status = Error{ErrorKind::invalid_argument,
                          fmt::format("{}{}: {}: {}", file_->path, line, full_name(key), why)};
  }
}

void Section::refuse_other_keys() {
  for (const std::string& key : keys()) {
    if (!asked_.contains(key) && !std::exchange(file_->has_unknown_key, true)) {
      file_->status = {};
      refuse(key, fmt::format("there is no such key; there are {}", fmt::join(asked_, ", ")));
    }
  }
}

Status Section::status() const { return file_->status; }

}  // namespace huefax::server
