#include <dlfcn.h>

#include <cstring>

#include "tests/capi/hosting.hpp"
#include "tests/support/files.hpp"

namespace huefax::test {
namespace {

// A structure as a later header has it.
template <typename Structure>
struct Later {
  Structure known;
  std::uint64_t added = 0;
};

// A structure as an earlier header had it: in memory of just that size, so that ASan sees a step beyond.
template <typename Structure>
struct Earlier {
  Earlier(Structure whole, std::size_t size) : words(size / 4) {
    whole.size = static_cast<std::uint32_t>(size);
    std::memcpy(words.data(), &whole, size);
  }
  Structure* get() { return reinterpret_cast<Structure*>(words.data()); }

  std::vector<std::uint32_t> words;
};

huefax_status try_terminal(const huefax_options* options) {
  huefax_terminal* terminal = nullptr;
  const huefax_status status =
      huefax_terminal_create(options, document_of(1).get(), nullptr, &terminal, nullptr);
  BOOST_TEST((terminal != nullptr) == (status == HUEFAX_OK));
  huefax_terminal_free(terminal);
  return status;
}

BOOST_AUTO_TEST_SUITE(boundary)

BOOST_AUTO_TEST_CASE(the_header_and_both_libraries_have_one_version_in_one_process) {
  BOOST_TEST(huefax_version() == std::string(HUEFAX_PROJECT_VERSION));
  BOOST_TEST(std::to_string(HUEFAX_VERSION_MAJOR) + "." + std::to_string(HUEFAX_VERSION_MINOR) + "." +
                 std::to_string(HUEFAX_VERSION_PATCH) ==
             HUEFAX_PROJECT_VERSION);
  void* core = dlopen(HUEFAX_CORE_LIBRARY, RTLD_NOW);
  BOOST_REQUIRE_MESSAGE(core != nullptr, "libhuefax-core does not load");
  const auto core_version =
      reinterpret_cast<const char* (*)()>(dlvsym(core, "huefax_version", "HUEFAX_CORE_0.1"));
  BOOST_REQUIRE((core_version != nullptr && core_version != huefax_version));
  BOOST_TEST(core_version() == std::string(HUEFAX_PROJECT_VERSION));
  BOOST_TEST(dlsym(core, "huefax_document_add_file") == nullptr);
}

BOOST_AUTO_TEST_CASE(older_and_newer_options_are_taken_as_far_as_both_know) {
  huefax_options options{.size = sizeof options, .ident = "older", .flags = 1U << 30};
  BOOST_TEST(try_terminal(&options) == HUEFAX_ERROR_UNSUPPORTED);
  options.size = offsetof(huefax_options, flags);
  BOOST_TEST(try_terminal(&options) == HUEFAX_OK);
  options.ident = "an ident that is too long";
  BOOST_TEST(try_terminal(Earlier(options, offsetof(huefax_options, flags)).get()) == HUEFAX_ERROR_ARGUMENT);
  BOOST_TEST(try_terminal(Earlier(options, offsetof(huefax_options, ident)).get()) == HUEFAX_OK);
  BOOST_TEST(try_terminal(nullptr) == HUEFAX_OK);

  Later<huefax_options> later{{.size = sizeof later}};
  BOOST_TEST(try_terminal(&later.known) == HUEFAX_OK);
  later.added = 1;
  BOOST_TEST(try_terminal(&later.known) == HUEFAX_ERROR_UNSUPPORTED);
  for (const std::uint32_t never_a_size : {0U, 13U, 0xCDCDCDC0U}) {
    const huefax_options unset{.size = never_a_size};
    BOOST_TEST(try_terminal(&unset) == HUEFAX_ERROR_ARGUMENT);
  }

  Terminal terminal({}, document_of(1));
  Earlier older_t38(huefax_t38_options{.depth = 99}, offsetof(huefax_t38_options, depth));
  BOOST_TEST(huefax_terminal_use_t38(terminal.get(), older_t38.get(), nullptr) == HUEFAX_OK);
  const Later<huefax_t38_options> later_t38{{.size = sizeof later_t38}, 1};
  BOOST_TEST(huefax_terminal_use_t38(terminal.get(), &later_t38.known, nullptr) == HUEFAX_ERROR_UNSUPPORTED);
}

BOOST_AUTO_TEST_CASE(results_fill_older_and_newer_structures_to_their_size) {
  Terminal terminal({}, document_of(1));
  terminal.lose_line();
  huefax_summary older{.size = offsetof(huefax_summary, flags), .flags = 0xAAAA};
  BOOST_TEST(huefax_terminal_summary(terminal.get(), &older) == HUEFAX_OK);
  BOOST_TEST((older.result == HUEFAX_RESULT_FAILED && older.flags == 0xAAAA));

  huefax_event unset{};
  BOOST_TEST(huefax_terminal_next_event(terminal.get(), &unset) == -1);
  Later<huefax_event> later{{.size = sizeof later}, 0xAAAA};
  BOOST_TEST(huefax_terminal_next_event(terminal.get(), &later.known) == 1);
  BOOST_TEST((later.known.type == HUEFAX_EVENT_END && later.known.size == sizeof later && later.added == 0));

  Earlier image(huefax_image{}, offsetof(huefax_image, x_dpi));
  BOOST_TEST(huefax_page_image(bars(0).get(), image.get()) == HUEFAX_OK);
  BOOST_TEST(image.words.back() == 40U);
}

BOOST_AUTO_TEST_CASE(bad_options_are_refused_by_name) {
  const std::vector<std::pair<huefax_options, std::string>> bad_options{
      {{.role = 2}, "role"},
      {{.ident = "\n"}, "ident"},
      {{.header = "\xC3\xA9"}, "header"},
      {{.max_bit_rate = 300}, "max_bit_rate"},
      {{.modems = HUEFAX_MODEM_V17, .max_bit_rate = 4800}, "modems"},
      {{.colour = -1}, "colour"},
      {{.dpi = 5}, "dpi"},
      {{.first_page = 2}, "page 2"},
      {{.flags = HUEFAX_NO_ECM, .coding = HUEFAX_CODING_MMR}, "ECM"},
      {{.flags = HUEFAX_LOSSLESS, .coding = HUEFAX_CODING_JPEG}, "lossless"},
      {{.flags = HUEFAX_ASK_T503, .coding = HUEFAX_CODING_MH}, "T.503"}};
  for (const auto& bad : bad_options) {
    BOOST_TEST(
        refused([&] { Terminal(bad.first, document_of(1)).cancel(); }, HUEFAX_ERROR_ARGUMENT, bad.second));
  }
  BOOST_TEST(refused([] { Terminal({}, Document()).cancel(); }, HUEFAX_ERROR_ARGUMENT, "no pages"));

  Terminal terminal({}, document_of(1));
  const std::vector<std::pair<huefax_t38_options, std::string>> bad_t38{{{.recovery = 3}, "recovery"},
                                                                        {{.depth = 9}, "depth"},
                                                                        {{.max_internet_rate = 1}, "rate"},
                                                                        {{.syntax = 2}, "syntax"}};
  for (const auto& bad : bad_t38) {
    BOOST_TEST(refused([&] { terminal.use_t38(bad.first); }, HUEFAX_ERROR_ARGUMENT, bad.second));
  }

  const Octets pixels(64);
  const std::vector<std::pair<huefax_image, std::string>> bad_images{
      {{.format = 6, .width = 8, .height = 8}, "format"},
      {{.width = 8}, "height"},
      {{.width = 8, .height = 8, .x_dpi = std::nan(""), .y_dpi = 200}, "dpi"},
      {{.width = 64, .height = 8, .stride = 7}, "stride"},
      {{.width = 64, .height = 8, .stride = SIZE_MAX}, "stride"}};
  for (auto bad : bad_images) {
    bad.first.pixels = pixels.data();
    BOOST_TEST(refused([&] { Page::create(bad.first); }, HUEFAX_ERROR_ARGUMENT, bad.second));
  }
}

BOOST_AUTO_TEST_CASE(bad_files_and_stores_are_refused_by_name) {
  const ScratchFolder folder;
  Document document;
  BOOST_TEST(refused([&] { document.add_file(folder / "absent.pdf"); }, HUEFAX_ERROR_IO, "absent.pdf"));
  BOOST_TEST(refused([&] { document.add_file("-"); }, HUEFAX_ERROR_IO, "no such file"));
  BOOST_TEST(refused([&] { document.add_file(std::string(5000, 'x')); }, HUEFAX_ERROR_IO, "too long"));
  BOOST_TEST(refused([&] { document.read(0); }, HUEFAX_ERROR_ARGUMENT, "index 0"));
  BOOST_TEST(refused([&] { Store::to_file(folder / "got.doc"); }, HUEFAX_ERROR_ARGUMENT, "got.doc"));
  BOOST_TEST(refused(
      [&] { Terminal({}, Store::to_file(folder / "a.tif", {.flags = HUEFAX_FILE_ALL_OR_NOTHING})).cancel(); },
      HUEFAX_ERROR_ARGUMENT, "all or nothing"));

  // A store is spent only by a terminal that was made.
  Store store = Store::to_file(folder / "got.tif");
  const huefax_options bad{.size = sizeof bad, .role = 9};
  huefax_terminal* made = nullptr;
  BOOST_TEST(huefax_terminal_create(&bad, nullptr, store.get(), &made, nullptr) == HUEFAX_ERROR_ARGUMENT);
  BOOST_TEST(huefax_terminal_create(nullptr, nullptr, store.get(), &made, nullptr) == HUEFAX_OK);
  huefax_terminal_free(made);
  BOOST_TEST(refused([&] { store.add(bars(0)); }, HUEFAX_ERROR_ARGUMENT, "given to a terminal"));
}

BOOST_AUTO_TEST_CASE(null_arguments_are_errors) {
  Terminal live({}, document_of(1));
  Document document;
  huefax_page* page = nullptr;
  huefax_store* store = nullptr;
  huefax_terminal* terminal = nullptr;
  std::uint8_t* data = nullptr;
  std::size_t size = 0;
  const std::vector<huefax_status> statuses{
      huefax_page_create(nullptr, &page, nullptr),
      huefax_page_copy(nullptr, &page, nullptr),
      huefax_page_image(bars(0).get(), nullptr),
      huefax_encode(nullptr, nullptr, &data, &size, nullptr),
      huefax_encode(bars(0).get(), nullptr, nullptr, nullptr, nullptr),
      huefax_decode(nullptr, 1, nullptr, &page, nullptr),
      huefax_document_create(nullptr, nullptr),
      huefax_document_add_page(document.get(), nullptr, nullptr),
      huefax_document_read_page(nullptr, 0, &page, nullptr),
      huefax_document_add_file(document.get(), nullptr, nullptr, nullptr),
      huefax_document_add_file_data(document.get(), nullptr, 1, nullptr, nullptr),
      huefax_store_create(nullptr, nullptr, &store, nullptr),
      huefax_store_create_file(nullptr, nullptr, &store, nullptr),
      huefax_store_add_page(nullptr, nullptr, nullptr),
      huefax_store_close(nullptr, nullptr),
      huefax_terminal_create(nullptr, nullptr, nullptr, &terminal, nullptr),
      huefax_terminal_cancel(nullptr),
      huefax_terminal_use_t38(nullptr, nullptr, nullptr),
      huefax_terminal_transmit_audio(live.get(), nullptr, 1),
      huefax_terminal_receive_audio(live.get(), nullptr, 1),
      huefax_terminal_conceal_audio(live.get(), SIZE_MAX),
      huefax_terminal_advance(live.get(), -1),
      huefax_terminal_receive_udptl(live.get(), nullptr, 1),
      huefax_terminal_receive_ifp(live.get(), nullptr, 1, 0),
      huefax_terminal_summary(live.get(), nullptr),
      huefax_terminal_play_script(live.get(), nullptr, nullptr)};
  BOOST_TEST(statuses == std::vector<huefax_status>(statuses.size(), HUEFAX_ERROR_ARGUMENT),
             boost::test_tools::per_element());
  BOOST_TEST((huefax_terminal_transmit_udptl(live.get(), nullptr) == nullptr &&
              huefax_terminal_record(nullptr) == nullptr));
  BOOST_TEST((huefax_terminal_take_job(nullptr) == nullptr && huefax_terminal_timeout(nullptr) == -1));
  huefax_job_run(nullptr);
  BOOST_TEST(!live.hung_up());
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace huefax::test
