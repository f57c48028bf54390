#pragma once

#include <string>
#include <vector>

#include "terminal/outbox.hpp"

// By these a Group 4 sender knows that it resumes the same document.
namespace huefax::host {

bool can_be_read_again(const std::string& input);

// Of those that can be read again.
Result<std::string> fingerprint_of_files(const std::vector<std::string>& inputs);
std::string fingerprint_of_pages(const terminal::Document& document);

}  // namespace huefax::host
