// What each earlier release left with its users, in ../shared/released, against today's command and library.
#include <algorithm>
#include <csignal>
#include <fstream>
#include <iostream>
#include <nlohmann/json.hpp>

#include "tests/support/background.hpp"
#include "tests/support/group4_secret.hpp"

namespace huefax::test {
namespace {

namespace fs = std::filesystem;
using Words = std::vector<std::string>;

fs::path releases_path() { return source_path("../shared/released"); }

boost::test_tools::assertion_result releases_are_at_hand(boost::unit_test::test_unit_id id) {
  if (fs::exists(releases_path()) || std::getenv("CI") != nullptr) {
    return true;
  }
  std::cerr << "skipped, as it needs ../shared/released: "
            << boost::unit_test::framework::get(id, boost::unit_test::TUT_ANY).full_name() << '\n';
  return false;
}

boost::unit_test::precondition needs_releases() {
  return boost::unit_test::precondition(&releases_are_at_hand);
}

// The originals are read-only, and a copy would keep that.
void copy_for_writing(const fs::path& from, const fs::path& to) {
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(from)) {
    const fs::path copy = to / entry.path().lexically_relative(from);
    if (entry.is_directory()) {
      fs::create_directory(copy);
    } else {
      write_file(copy, read_file(entry.path()));
    }
  }
}

void for_each_release(const std::function<void(const fs::path& copy)>& check) {
  int releases = 0;
  for (const fs::directory_entry& release : fs::directory_iterator(releases_path())) {
    if (release.is_directory()) {
      const ScratchFolder copy;
      copy_for_writing(release.path(), copy.path());
      BOOST_TEST_CONTEXT("release " << release.path().filename()) { check(copy.path()); }
      ++releases;
    }
  }
  BOOST_TEST(releases > 0);
}

// In the order of their names, at any depth.
std::vector<fs::path> files_in(const fs::path& folder, const std::string& extension) {
  std::vector<fs::path> files;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(folder)) {
    if (entry.path().extension() == extension) {
      files.push_back(entry.path());
    }
  }
  std::ranges::sort(files);
  return files;
}

ProcessResult succeed(Words words) {
  const std::string program = words.front();
  ProcessResult result = Background(std::move(words)).finish();
  BOOST_REQUIRE_MESSAGE(result.exit_status == 0, program << ": " << result.errors);
  return result;
}

// Of all the pages of these files, one after another.
std::string hash_of_pages(const std::vector<fs::path>& files, const Words& flags = {}) {
  const ScratchFolder folder;
  Octets pages;
  for (const fs::path& file : files) {
    Words words{HUEFAX_COMMAND, "convert", file, "-o", folder / "pages.pnm"};
    words.insert(words.end(), flags.begin(), flags.end());
    succeed(words);
    append(pages, read_file(folder / "pages.pnm"));
  }
  return sha256(pages);
}

nlohmann::json json_in(const fs::path& file) { return nlohmann::json::parse(read_file(file)); }

std::vector<fs::path> faxes_named_by(const fs::path& record) {
  std::vector<fs::path> faxes;
  const nlohmann::json names = json_in(record).at("files");
  for (const nlohmann::json& name : names) {
    faxes.push_back(record.parent_path() / name.get<std::string>());
  }
  return faxes;
}

void stop(Background& service) {
  service.signal(SIGTERM);
  const ProcessResult result = service.finish();
  BOOST_REQUIRE_MESSAGE(result.exit_status == 0, result.errors);
}

void compile_host(const fs::path& release) {
  const fs::path library = HUEFAX_LIBRARY;
  succeed({HUEFAX_C_COMPILER, "-c", "-I", release / "include", release / "host.c", "-o", release / "host.o"});
  Words link{HUEFAX_CXX_COMPILER, release / "host.o", library, "-o", release / "host"};
  link.push_back("-Wl,-rpath," + library.parent_path().string());
#ifdef HUEFAX_SANITIZERS
  link.emplace_back("-fsanitize=" HUEFAX_SANITIZERS);
#endif
  succeed(link);
}

BOOST_AUTO_TEST_SUITE(released)

BOOST_AUTO_TEST_CASE(stored_faxes_give_the_same_pages, *needs_releases()) {
  for_each_release([](const fs::path& release) {
    std::ifstream table(release / "expected.tsv");
    std::string heading;
    std::getline(table, heading);
    std::ptrdiff_t rows = 0;
    for (std::string file, hash; table >> file >> hash; ++rows) {
      BOOST_TEST(hash_of_pages({release / file}, {"--samples"}) == hash, file);
    }
    BOOST_TEST(rows == std::distance(fs::directory_iterator(release / "faxes"), {}));
  });
}

BOOST_AUTO_TEST_CASE(stored_records_open, *needs_releases()) {
  for_each_release([](const fs::path& release) {
    const std::vector<fs::path> records = files_in(release, ".json");
    BOOST_TEST(!records.empty());
    for (const fs::path& file : records) {
      const nlohmann::json record = json_in(file);
      const std::string shown = succeed({HUEFAX_COMMAND, "inspect", file}).output;
      Words wanted{record.at("message").get<std::string>(), record.at("result").get<std::string>()};
      for (const nlohmann::json& page : record.at("pages")) {
        wanted.push_back("page " + page.at("number").dump() + ": " + page.at("coding").get<std::string>());
      }
      for (const std::string& words : wanted) {
        BOOST_TEST(shown.find(words) != std::string::npos, file << " lacks '" << words << "' in " << shown);
      }
    }
  });
}

BOOST_AUTO_TEST_CASE(a_killed_receivers_folder_is_recovered, *needs_releases()) {
  for_each_release([](const fs::path& release) {
    const fs::path spool = release / "spool";
    const fs::path journal = files_in(spool, ".journal").at(0);
    const std::string pages = hash_of_pages(files_in(spool, ".pdf"));

    Background service({HUEFAX_COMMAND, "receive", "--on", "group4:127.0.0.1:0", "--dir", spool});
    service.listening_port();
    stop(service);

    const fs::path filed = spool / journal.filename().replace_extension(".json");
    const nlohmann::json record = json_in(filed);
    BOOST_TEST(record.at("result") == "partial");
    BOOST_TEST(record.at("pages_confirmed") > 0);
    BOOST_TEST(hash_of_pages(faxes_named_by(filed)) == pages);
    BOOST_TEST(files_in(spool, ".journal").empty());
  });
}

BOOST_AUTO_TEST_CASE(an_interrupted_group4_document_resumes_and_ends_whole, *needs_releases()) {
  for_each_release([](const fs::path& release) {
    const fs::path folder = release / "group4";
    const fs::path document = files_in(folder, ".t503").at(0);
    const fs::path first = files_in(folder / "spool", ".json").at(0);

    const std::string secret = secret_in_ticket(json_in(folder / "sent.json").at("resume"));
    fs::permissions(folder / "sent.json", fs::perms::others_read, fs::perm_options::add);

    Background service({HUEFAX_COMMAND, "receive", "--on", "group4:127.0.0.1:0", "--dir", folder / "spool"});
    const std::string address = "group4:127.0.0.1:" + std::to_string(service.listening_port());
    for (const fs::path& file : fs::recursive_directory_iterator(folder)) {
      BOOST_TEST(file.string().find(secret) == std::string::npos, file);
    }
    succeed({HUEFAX_COMMAND, "send", document, "--to", address, "--resume", folder / "sent.json"});
    stop(service);
    BOOST_TEST(static_cast<int>(status(folder / "sent.json").permissions()) == 0600);

    std::vector<fs::path> records = files_in(folder / "spool", ".json");
    std::erase(records, first);
    BOOST_REQUIRE(records.size() == 1U);
    const nlohmann::json rest = json_in(records.front());
    BOOST_TEST(rest.at("result") == "ok");
    BOOST_TEST(rest.at("document_id") == json_in(first).at("document_id"));
    BOOST_TEST(rest.at("pages_before") == json_in(first).at("pages_confirmed"));
    std::vector<fs::path> faxes = faxes_named_by(first);
    faxes.push_back(faxes_named_by(records.front()).at(0));
    BOOST_TEST(hash_of_pages(faxes) == hash_of_pages({document}));
  });
}

BOOST_AUTO_TEST_CASE(a_host_built_with_that_header_runs_against_this_library, *needs_releases()) {
  for_each_release([](const fs::path& release) {
    compile_host(release);
    succeed({"bash", "-eo", "pipefail", "-c",
             R"(cd "$0"; mkfifo back; ./host send faxes/colour.t43 <back | ./host receive got.t43 >back)",
             release});
    BOOST_TEST(sha256(read_file(release / "got.t43")) == sha256(read_file(release / "faxes/colour.t43")));
  });
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace huefax::test
