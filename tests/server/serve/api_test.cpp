// The API of a node that makes no calls.
#include <future>

#include "document/reader.hpp"
#include "server/api/tenant_shares.hpp"
#include "tests/server/serve/fixture.hpp"

using namespace huefax;
using namespace huefax::test;

namespace {

boost::test_tools::predicate_result is_refusal(const Reply& reply, int status, const std::string& field = "",
                                               std::string_view words = "") {
  boost::test_tools::predicate_result verdict =
      reply.status == status && reply.body.find(words) != std::string::npos &&
      reply.json().at("error").at("field") == (field.empty() ? nlohmann::json() : nlohmann::json(field));
  verdict.message() << "wanted " << status << " for " << field << ", and got " << reply.status << reply.body;
  return verdict;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(tenant_shares)

BOOST_AUTO_TEST_CASE(slow_documents_hold_up_only_their_own_tenant) {
  const server::Tenant slow{.name = "slow"};
  const server::Tenant other{.name = "other"};
  server::TenantShares shares;
  std::promise<void> release;
  const std::shared_future<void> released = release.get_future().share();
  std::atomic<int> begun = 0;
  std::atomic<int> refused = 0;
  std::vector<std::jthread> requests(35);
  for (std::jthread& request : requests) {
    request = std::jthread([&, released] {
      try {
        shares.take_turn({.tenant = &slow}, [&] {
          ++begun;
          released.wait();
        });
      } catch (const server::Refusal& refusal) {
        refused += refusal.response.status == 429 ? 1 : 0;
      }
    });
  }
  BOOST_TEST(wait_until([&] { return refused == 3 && begun >= 2; }));
  shares.take_turn({.tenant = &other}, [&] { BOOST_TEST(begun == 2); });
  release.set_value();
  requests.clear();
  BOOST_TEST(begun == 32);
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_FIXTURE_TEST_SUITE(live_api, Served)

BOOST_AUTO_TEST_CASE(no_route_shows_or_changes_a_fax_without_its_tenant_s_token) {
  start_idle();
  const std::string queued = node.submit("5550123", document);
  const std::string cancelled = node.submit("5550123", document);
  BOOST_TEST(node.ask("POST", "/" + cancelled + "/cancel").status == 200);
  const std::vector<nlohmann::json> before = node.list();
  int routes = 0;
  const nlohmann::json api = read_json(source_path("docs/openapi.json"));
  for (const auto& [pattern, operations] : api.at("paths").items()) {
    for (const auto& [lower, method] : Node::Lines{{"get", "GET"}, {"post", "POST"}, {"delete", "DELETE"}}) {
      const auto ask = [&, path = pattern.substr(9), verb = method](const std::string& id,
                                                                    const std::string& tenant) {
        return node.ask(verb, path.empty() ? "" : "/" + id + path.substr(5), tenant);
      };
      routes += operations.contains(lower) ? 1 : 0;
      for (const std::string& id : {queued, cancelled}) {
        BOOST_TEST(is_refusal(ask(id, ""), 401, "Authorization"));
        BOOST_TEST(is_refusal(ask(id, "stranger"), 401, "Authorization"));
        const Reply to_other = ask(id, "shop");
        BOOST_TEST(to_other.body == ask("20260101T000000Z-000000000000", "shop").body);
        BOOST_TEST((pattern == "/v1/faxes" || to_other.status == (operations.contains(lower) ? 404 : 405)));
      }
    }
  }
  BOOST_TEST(routes == 8);
  BOOST_TEST(node.list("", "shop").empty());
  BOOST_TEST((node.list() == before));
}

BOOST_AUTO_TEST_CASE(each_field_of_the_openapi_file_is_taken_and_a_wrong_one_is_named) {
  start_idle({{"tenants.clinic", "may_dial = \"555*\""}});
  const std::string year = std::to_string(std::stoi(node.submit("555", document).substr(0, 4)) + 2);
  const Node::Lines sound{{"to", "555 0123,,42#"},  {"send_at", "2020-01-14 09:30:00.25+01:00"},
                          {"expires_at", ""},       {"priority", "-3"},
                          {"reference", "№ \"7\""}, {"subaddress", "12"},
                          {"lossless", "True"},     {"header", "0"},
                          {"colour", "grey"},       {"dpi", "200"},
                          {"cover_to", "A"},        {"cover_from", "B"},
                          {"cover_subject", "C"},   {"cover_note", "D\nE"}};
  const nlohmann::json api = read_json(source_path("docs/openapi.json"));
  Form form;
  for (const auto& field : api.at("/components/schemas/Submission/properties"_json_pointer).items()) {
    form.push_back(field.key() == "file" ? file : server::HttpCall::Part{field.key(), sound.at(field.key())});
  }
  const nlohmann::json fax = post(form).json();
  BOOST_TEST((fax["to"] == "5550123" && fax["pages"] == 4 && fax["reference"] == "№ \"7\""), fax.dump());

  for (const auto& [field, value] :
       std::vector<std::pair<std::string, std::string>>{{"to", "sip:555@127.0.0.1"},
                                                        {"to", "555@127.0.0.1"},
                                                        {"to", "5551, 5552"},
                                                        {"to", "555"},
                                                        {"send_at", "2020-01-14T09:30:00"},
                                                        {"send_at", "2020-02-30T09:30:00Z"},
                                                        {"send_at", year + "-06-01T09:30:00Z"},
                                                        {"expires_at", "2020-01-14T09:30:00Z"},
                                                        {"priority", "high"},
                                                        {"reference", "\xFF"},
                                                        {"subaddress", std::string(21, '1')},
                                                        {"lossless", "maybe"},
                                                        {"dpi", "250"},
                                                        {"url", "http://127.0.0.1/fax.pdf"}}) {
    BOOST_TEST(is_refusal(post({{"to", "555"}, file, {field, value}}), 400, field));
  }
  BOOST_TEST(is_refusal(post({file}), 400, "to"));
  BOOST_TEST(is_refusal(post({{"to", "555"}}), 400, "file"));
  BOOST_TEST(is_refusal(post({{"to", "900"}, file}), 403, "to"));
  BOOST_TEST(is_refusal(post({{"to", "555"}, {"file", "http://127.0.0.1/fax.pdf"}}), 422, "file"));
  write("cut.tif", text_of(document).substr(0, 300));
  BOOST_TEST(
      is_refusal(post({{"to", "555"}, file, {"file", folder / "cut.tif", true}}), 422, "file", "cut.tif"));
  BOOST_TEST(is_refusal(node.ask("POST", "", "clinic", {.body = "to=555"}), 415));
  BOOST_TEST(is_refusal(node.ask("GET", "?status=sent"), 400, "status"));
  BOOST_TEST(is_refusal(node.ask("GET", "?page=2"), 400, "page"));
  BOOST_TEST(node.list().size() == 2);
}

BOOST_AUTO_TEST_CASE(past_each_limit_there_is_a_refusal_that_names_it) {
  start_idle(
      {{"api", "max_upload = 1\nmax_pages = 5\nmax_recipients = 2"}, {"tenants.clinic", "max_queued = 3"}});
  write("large", std::string(1'100'000, 'x'));
  const Form large{{"to", "1"}, {"file", folder / "large", true}};
  BOOST_TEST(is_refusal(post(large), 413, "file", "1 MB"));
  BOOST_TEST(is_refusal(post(large, "clinic", {"Transfer-Encoding: chunked"}), 413, "file", "1 MB"));
  BOOST_TEST(is_refusal(post({{"to", "1"}, file, file}), 413, "file", "5 pages"));
  BOOST_TEST(is_refusal(post({{"to", "1"}, {"to", "2"}, {"to", "3"}, file}), 413, "to", "2 recipients"));
  BOOST_TEST(is_refusal(post({{"to", "1"}, {"cover_note", std::string(9000, 'x')}}), 413, "cover_note"));
  BOOST_TEST(is_refusal(post(Form(51, file)), 413, "file", "50 files"));
  BOOST_TEST(post({{"to", "1"}, {"to", "2"}, file}).json()["faxes"].size() == 2);
  BOOST_TEST(is_refusal(post({{"to", "3"}, {"to", "4"}, file}), 429, "", "limit of 3"));
  BOOST_TEST(node.list().size() == 2);
  BOOST_TEST(post({{"to", "3"}, {"to", "4"}, file}, "shop").status == 202);

  BOOST_TEST(node.stop() == 0);
  start_idle({{"api", "requests_per_second = 1"}, {"store", "min_free = 1_000_000_000"}});
  BOOST_TEST(is_refusal(post({{"to", "1"}, file}), 507));
  Reply reply;
  BOOST_TEST(wait_until([&] { return (reply = node.ask("GET", "")).status != 200; }));
  BOOST_TEST(is_refusal(reply, 429, "", "1 requests a second"));
  BOOST_TEST(node.list("", "shop").size() == 2);
}

BOOST_AUTO_TEST_CASE(a_key_sends_once_across_a_crash_and_the_document_is_there) {
  start_idle();
  const Arguments key{"Idempotency-Key: order 7"};
  const std::string id = post({{"to", "555"}, file}, "clinic", key).json().at("id");
  node.kill();
  node.start();
  BOOST_TEST(post({file, {"to", "555"}}, "clinic", key).json().at("id") == id);
  BOOST_TEST(is_refusal(post({{"to", "556"}, file}, "clinic", key), 409, "Idempotency-Key"));
  BOOST_TEST(post({{"to", "556"}, file}, "shop", key).json().at("id") != id);
  BOOST_TEST(node.list().size() == 1);
  BOOST_TEST((node.ask("GET", "/" + id + "/document").body == text_of(document)));
  fetch("/" + id + "/document?format=pdf", "got.pdf");
  BOOST_TEST(
      shows(or_throw(or_throw(document::open_reader(folder / "got.pdf"))->read(2)).pixels(), pages[2]));
  BOOST_TEST((std::filesystem::status(node.folder / "faxes/huefax.db").permissions() ==
              std::filesystem::perms{0600}));
}

BOOST_AUTO_TEST_CASE(paging_gives_each_fax_once_while_more_come) {
  start_idle();
  post({{"to", "1"}, {"to", "2"}, {"to", "3"}, {"to", "4"}, {"to", "5"}, file});
  std::multiset<std::string> numbers;
  for (nlohmann::json page = node.ask("GET", "?limit=2").json();;) {
    for (const nlohmann::json& fax : page.at("faxes")) {
      numbers.insert(fax.at("to"));
    }
    if (page.at("next").is_null()) {
      break;
    }
    node.submit("9", document);
    page = node.ask("GET", "?limit=2&direction=sent&after=" + page.at("next").get<std::string>()).json();
  }
  BOOST_TEST(fmt::format("{}", fmt::join(numbers, "")) == "12345");
  BOOST_TEST(node.list("&direction=received").empty());
  BOOST_TEST(wait_until([this] { return node.metric("huefax_queue_depth") == 7; }));
}

BOOST_AUTO_TEST_CASE(jobs_does_from_a_shell_what_the_api_does) {
  start_idle();
  const std::string id = run(jobs("submit three.tif --to 555 --priority 4")).output.substr(0, 29);
  BOOST_TEST(holds(run(jobs("list --status queued")).output, id + "  queued     to   555"));
  fails(jobs("delete " + id), 2, "a fax that is queued cannot be deleted yet");
  fails(jobs("receipt -o receipt.pdf " + id), 2, "has no receipt yet");
  BOOST_TEST(holds(run(jobs("cancel " + id)).output, "cancelled"));
  fails(jobs("show --wait " + id), 1, "");
  succeeds(jobs("receipt -o receipt.pdf " + id) + " && pdftotext receipt.pdf - | grep Cancelled");
  succeeds(jobs("document -o got.tif " + id) + " && cmp got.tif three.tif");
  BOOST_TEST(nlohmann::json::parse(run(jobs("retry --json " + id)).output)["status"] == "queued");
  succeeds(jobs("cancel " + id) + " && " + jobs("delete " + id));
  fails(jobs("show " + id), 2, "there is no such fax");
  fails(jobs("submit three.tif --to 555 --send-at tomorrow"), 2, "send_at: give a time");
  fails(jobs("submit absent.pdf --to 555"), 2, "absent.pdf");
}

BOOST_AUTO_TEST_CASE(with_a_certificate_it_speaks_only_tls) {
  succeeds(
      "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=fax "
      "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem");
  start_idle({{"api", fmt::format("tls_cert = \"{0}/cert.pem\"\ntls_key = \"{0}/key.pem\"",
                                  folder.path().string())}});
  succeeds(jobs("submit three.tif --to 555"));
  const std::string remote =
      fmt::format("huefax jobs list --token-file {}/clinic.token --api ", node.folder.path().string());
  const std::string place = fmt::format("://127.0.0.1:{}", node.api_port);
  succeeds(remote + "https" + place + " --tls-ca cert.pem | grep queued");
  fails(remote + "https" + place, 2, "certificate");
  fails(remote + "http" + place, 2, "");
}

BOOST_AUTO_TEST_CASE(text_on_a_cover_and_a_receipt_stays_text_in_any_script) {
  start_idle();
  const Arguments texts{"東京 支店 <b>&amp;</b>", "Клиника {0} %s", "Αθήνα \\n (x)", "$(id) \"'"};
  const std::string id = post({{"to", "555"},
                               {"cover_to", texts[0]},
                               {"cover_from", texts[1]},
                               {"cover_subject", texts[2]},
                               {"reference", texts[0] + texts[3]}})
                             .json()
                             .at("id");
  const std::string cover = words_of_pdf("/" + id + "/document");
  BOOST_TEST(node.ask("POST", "/" + id + "/cancel").status == 200);
  for (const std::string& text : std::span(texts).first(3)) {
    BOOST_TEST(holds(cover, text));
  }
  BOOST_TEST(holds(words_of_pdf("/" + id + "/receipt"), texts[0] + texts[3]));
  BOOST_TEST(is_refusal(post({{"to", "555"}, {"cover_to", "\U0010FFFD"}}), 422, "file", "U+10FFFD"));
}

BOOST_AUTO_TEST_CASE(old_faxes_go_only_where_a_retention_period_is_set) {
  start_idle({{"tenants.clinic", "keep_days = 0.00002"}});
  const std::string old = node.submit("555", document);
  const std::string queued = node.submit("555", document);
  const std::string kept = node.submit("555", document, {}, "shop");
  BOOST_TEST(node.ask("POST", "/" + kept + "/cancel", "shop").status == 200);
  BOOST_TEST(node.ask("POST", "/" + old + "/cancel").status == 200);
  const std::filesystem::path filed = node.folder / "faxes/clinic/20200101T000000Z-0123456789ab.pdf";
  for (const std::filesystem::path& path : {filed, node.folder / "faxes/clinic/notes.pdf"}) {
    std::ofstream(path) << "old";
  }
  BOOST_TEST(wait_until([&] { return node.ask("GET", "/" + old).status == 404 && !exists(filed); }));
  BOOST_TEST(exists(node.folder / "faxes/clinic/notes.pdf"));
  BOOST_TEST(node.ask("GET", "/" + queued + "/document").status == 200);
  BOOST_TEST(node.ask("GET", "/" + kept + "/document", "shop").status == 200);
}

BOOST_AUTO_TEST_SUITE_END()
