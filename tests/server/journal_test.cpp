#include "server/journal.hpp"

#include "base/text.hpp"
#include "page/coder.hpp"
#include "server/spool.hpp"
#include "t4/run_encoder.hpp"
#include "tests/support/files.hpp"
#include "tests/support/require.hpp"

namespace huefax::test {

BOOST_AUTO_TEST_SUITE(journal)

Result<server::JournalContent> journal_with_size(const std::string& size) {
  const ScratchFolder folder;
  std::string record = to_json({.pages = {{.number = 1}}});
  std::erase(record, '\n');
  write_file(folder / "journal",
             as_octets(R"({"file":"a.pdf","size":)" + size + R"(,"record":)" + record + "}\n"));
  return server::read_journal(folder / "journal");
}

BOOST_AUTO_TEST_CASE(an_absurd_size_is_refused) {
  BOOST_TEST(require(journal_with_size("9")).last_file_size == 9U);
  for (const std::string& size :
       {std::string("8e84"), std::string("-1"), std::string(200'000, '[') + std::string(200'000, ']')}) {
    BOOST_TEST(fails_with(journal_with_size(size), ErrorKind::corrupt, "whole number"));
  }
}

BOOST_AUTO_TEST_CASE(a_fax_that_the_service_s_own_fault_interrupted_says_so) {
  const ScratchFolder folder;
  server::JournalWriter writer(folder / "journal");
  BOOST_REQUIRE(writer.add_page({.pages = {{.number = 1}}}, "a.pdf", 9, ""));
  writer.note_fault({Cause::overloaded, "out of memory"});
  const CallRecord recovered = require(server::read_journal(folder / "journal")).record;
  BOOST_TEST((recovered.outcome.cause == Cause::overloaded && recovered.result() == CallResult::partial));
}

BOOST_AUTO_TEST_CASE(a_page_of_runs_is_filed_as_tiff_without_being_drawn) {
  const ScratchFolder folder;
  const auto spool = require(server::Spool::open(folder.path(), std::filesystem::perms::owner_all));
  const Octets coded = require(t4::encode_runs(require(Raster::create(PixelFormat::bilevel, 1728, 100)), {}));
  for (const std::string extension : {".tif", ".pdf"}) {
    const page::Page page = require(page::decode_page(coded, {}));
    server::IncomingFax fax(*spool, "", extension, {});
    BOOST_TEST(!fax.loss_in_storing(page));
    require(fax.store(page));
    BOOST_TEST(page.is_drawn() == (extension == ".pdf"));
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
