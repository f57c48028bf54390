#pragma once

#include <string>
#include <utility>

#include "base/octets.hpp"
#include "base/result.hpp"

namespace huefax::os {

// Owns a socket, or any other descriptor.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(other.release()) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    reset(other.release());
    return *this;
  }
  ~Descriptor() { reset(); }

  int number() const { return number_; }
  bool is_open() const { return number_ >= 0; }
  int release() { return std::exchange(number_, -1); }
  void reset(int number = -1);

 private:
  int number_;
};

bool write_all(int descriptor, OctetView octets);  // after a failure, errno holds its cause

// "action: " and the system's words for errno, which it leaves as it was.
Error last_error(const std::string& action);

// Whether an errno says that this machine ran out of descriptors or memory.
bool is_shortage(int error_number);

}  // namespace huefax::os
