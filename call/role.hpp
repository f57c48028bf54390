#pragma once

#include <string_view>

namespace huefax::inline call {

enum class Role { caller, answerer };

constexpr Role opposite(Role role) { return role == Role::caller ? Role::answerer : Role::caller; }
constexpr std::string_view name(Role role) { return role == Role::caller ? "caller" : "answerer"; }

}  // namespace huefax::inline call
