#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <vector>

#include "base/result.hpp"
#include "base/time.hpp"

namespace huefax::server {

// A table of a TOML file. It keeps the first mistake that is found in the file, with its line, and knows
// which keys were never asked for. It hides toml++, which is slow to compile.
class Section {
 public:
  static Result<Section> open(const std::string& path);

  Section section(const std::string& key);  // empty if it is absent
  std::vector<std::string> keys() const;
  bool has(const std::string& key) const;
  std::map<std::string, std::string> as_typed() const;  // by each key's full name

  // Each leaves its target alone if the key is absent.
  void text(const std::string& key, const std::function<Status(const std::string&)>& take);
  void texts(const std::string& key, const std::function<Status(const std::string&)>& take);  // or just one
  void path(const std::string& key,
            const std::function<Status(const std::string&)>& take);  // relative to the file
  void numbers(const std::string& key, double least, double most, const std::function<void(double)>& take);
  void flag(const std::string& key, bool& target);
  void number(const std::string& key, int& target, int least, int most);
  void seconds(const std::string& key, Duration& target, double least, double most);
  // Gives the index of the name meant.
  void choice(const std::string& key, const std::vector<std::string>& names,
              const std::function<void(std::size_t)>& take);

  template <typename Target, typename Parse>
  void parsed(const std::string& key, Target& target, Parse parse) {
    text(key, into(target, parse));
  }

  template <typename Target, typename Parse>
  static std::function<Status(const std::string&)> into(Target& target, Parse parse) {
    return [&target, parse](const std::string& typed) -> Status {
      auto value = parse(typed);
      if (!value) {
        return value.error();
      }
      target = std::move(*value);
      return {};
    };
  }

  void require(const std::string& key);
  void refuse(const std::string& key, const std::string& why);
  void refuse_other_keys();  // which outranks what a misspelt key has caused
  Status status() const;

 private:
  struct File;
  struct Place;

  Section(std::shared_ptr<File> file, std::shared_ptr<const Place> place)
      : file_(std::move(file)), place_(std::move(place)) {}

  std::string full_name(const std::string& key) const;

  std::shared_ptr<File> file_;
  std::shared_ptr<const Place> place_;
  std::set<std::string> asked_;
};

}  // namespace huefax::server
