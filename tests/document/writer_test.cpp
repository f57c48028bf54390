#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "document/pixels.hpp"
#include "document/trim.hpp"
#include "tests/document/fixtures.hpp"

namespace huefax::document {
namespace {

namespace fs = std::filesystem;
using enum PixelFormat;

std::vector<Page> one_of_each() {
  return {noise(bilevel), noise(grey8),           noise(grey16),         noise(rgb8),
          noise(rgb16),   noise(rgb8, 37, 21, 2), noise(rgb8, 37, 21, 4)};
}

Raster in_rgb8(const Raster& raster) {
  Notes notes;
  return require(in_format(raster, rgb8, {}, notes));
}

std::vector<std::string> names_in(const test::ScratchFolder& folder) {
  std::vector<std::string> names;
  for (const auto& entry : fs::directory_iterator(folder.path())) {
    names.push_back(entry.path().filename());
  }
  std::ranges::sort(names);
  return names;
}
using Names = std::vector<std::string>;

// Writes fail past this size, as on a full disk.
class DiskRoom {
 public:
  explicit DiskRoom(std::size_t octets) : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
    getrlimit(RLIMIT_FSIZE, &saved_);
    const rlimit room{octets, saved_.rlim_max};
    setrlimit(RLIMIT_FSIZE, &room);
  }
  ~DiskRoom() {
    setrlimit(RLIMIT_FSIZE, &saved_);
    std::signal(SIGXFSZ, handler_);
  }

 private:
  rlimit saved_{};
  void (*handler_)(int);
};

Status add_with_room(Writer& writer, const Page& page, std::size_t octets) {
  const DiskRoom room(octets);
  return writer.add(page);
}

// Kills a process that adds pages without end, once it has confirmed so many.
void kill_while_writing(const Path& path, int confirmed) {
  std::array<int, 2> ends{};
  BOOST_REQUIRE(pipe(ends.data()) == 0);
  const Page page = noise(bilevel, 800, 400);
  const pid_t child = fork();
  BOOST_REQUIRE(child >= 0);
  if (child == 0) {
    const auto writer = open_writer(path);
    while (writer && (*writer)->add(page) && write(ends[1], "+", 1) == 1) {
    }
    _exit(1);
  }
  close(ends[1]);
  for (char mark = 0; confirmed > 0 && read(ends[0], &mark, 1) == 1;) {
    --confirmed;
  }
  // So that it dies with the next page partly written.
  const auto size = fs::file_size(path);
  for (int tries = 0; tries < 1'000'000 && fs::file_size(path) == size; ++tries) {
  }
  kill(child, SIGKILL);
  waitpid(child, nullptr, 0);
  close(ends[0]);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(writer)

BOOST_AUTO_TEST_CASE(lossless_formats_give_back_every_pixel) {
  for (const char* name : {"a.PNG", "a.Tiff", "a.pnm"}) {
    for (Page page : one_of_each()) {
      const Density density = name == std::string("a.Tiff") ? Density{204, 98} : Density{204, 196};
      page.edit_pixels().set_density(density);
      const Raster back = raster_in(file_of(name, {page}));
      BOOST_TEST(back.same_pixels(page.pixels()), name << " in format " << static_cast<int>(page.format()));
      BOOST_TEST((back.density() == (name == std::string("a.pnm") ? Density{} : density)));
    }
  }
  BOOST_TEST(raster_in(file_of("a.jbg", {noise(bilevel)})).same_pixels(noise(bilevel).pixels()));
}

BOOST_AUTO_TEST_CASE(a_pdf_passes_qpdf_and_poppler_draws_every_pixel_back) {
  const test::ScratchFolder folder;
  std::vector<Page> pages = one_of_each();
  pages.push_back({require(Raster::create(bilevel, 1728, 90))});  // for MMR
  pages.back().edit_pixels().row(40)[100] = 0x3C;
  pages.erase(pages.begin() + 4);
  pages.erase(pages.begin() + 2);
  write_all(folder / "a.pdf", pages);
  run({"qpdf", "--check", folder / "a.pdf"});
  BOOST_TEST(run({"pdfimages", "-list", folder / "a.pdf"}).find("ccitt") != std::string::npos);
  const auto drawn = pages_in(folder / "a.pdf");
  BOOST_REQUIRE(drawn.size() == pages.size());
  for (std::size_t i = 0; i < pages.size(); ++i) {
    BOOST_TEST(in_rgb8(drawn[i].pixels()).same_pixels(in_rgb8(pages[i].pixels())), "page " << i + 1);
  }
}

BOOST_AUTO_TEST_CASE(a_pdf_keeps_all_sixteen_bits) {
  const test::ScratchFolder folder;
  write_all(folder / "a.pdf", {noise(rgb16)});
  const std::string samples = run({"qpdf", "--show-object=7", "--filtered-stream-data", folder / "a.pdf"});
  BOOST_TEST(samples.size() == 37U * 21 * 6);
  BOOST_TEST(as_text(file_of("a.ppm", {noise(rgb16)})).ends_with(samples));
}

BOOST_AUTO_TEST_CASE(a_pdf_page_has_the_true_size_of_oblong_pixels) {
  const test::ScratchFolder folder;
  Page page{require(Raster::create(bilevel, 1734, 49))};
  page.edit_pixels().set_density({204, 98});
  write_all(folder / "a.pdf", {page});
  BOOST_TEST(run({"pdfinfo", folder / "a.pdf"}).find("612 x 35.9999 pts") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(a_late_page_costs_no_more_than_an_early_one) {
  const test::ScratchFolder folder;
  const auto writer = require(open_writer(folder / "a.pdf"));
  const Page page = noise(bilevel, 8, 8);
  std::vector<std::uintmax_t> sizes;
  for (int i = 0; i < 135; ++i) {
    require(writer->add(page));
    sizes.push_back(fs::file_size(folder / "a.pdf"));
  }
  BOOST_TEST(sizes[129] - sizes[128] < sizes[1] - sizes[0] + 64);
  run({"qpdf", "--check", folder / "a.pdf"});
  const auto reader = require(open_reader(folder / "a.pdf"));
  BOOST_TEST(reader->page_count() == 135);
  BOOST_TEST(require(reader->read(134)).pixels().same_pixels(page.pixels()));
}

BOOST_AUTO_TEST_CASE(a_tiff_is_g4_with_bad_row_counts_or_deflate) {
  const test::ScratchFolder folder;
  Page damaged{in_rgb8(noise(bilevel).pixels()), RowDamage{7, 3}};
  write_all(folder / "a.tif", {damaged, noise(rgb8), noise(rgb8, 37, 21, 2)});
  const std::string info = run({"tiffinfo", "-D", folder / "a.tif"});
  for (const char* line :
       {"CCITT Group 4", "min-is-white", "Bad Fax Lines: 7", "Consecutive Bad Fax Lines: 3", "AdobeDeflate",
        "palette color", "Page Number: 2-3"}) {
    BOOST_TEST(info.find(line) != std::string::npos, line);
  }
  BOOST_TEST(pages_in(folder / "a.tif")[0].damage.bad_rows == 7U);
}

BOOST_AUTO_TEST_CASE(what_a_format_cannot_hold_is_converted_and_noted) {
  const test::ScratchFolder folder;
  Page red = noise(rgb8, 16, 16);
  for (std::size_t at = 0; at < red.pixels().octets().size(); ++at) {
    red.edit_pixels().octets()[at] = at % 3 == 0 ? 255 : 0;
  }
  BOOST_TEST(mentions(write_all(folder / "a.pgm", {red}), "a.pgm: colour was reduced to grey"));
  BOOST_TEST(pages_in(folder / "a.pgm")[0].pixels().row(0)[0] == 130);  // L* 54.3
  BOOST_TEST(mentions(write_all(folder / "a.pbm", {red}), "black and white"));
  BOOST_TEST(mentions(write_all(folder / "a.jpg", {red}), "lossy"));
  BOOST_TEST(pages_in(folder / "a.jpg")[0].pixels().row(0)[0] > 250);
  BOOST_TEST((pages_in(folder / "a.jpg")[0].density() == Density{200, 200}));
  BOOST_TEST(mentions(write_all(folder / "a.png", {noise(lab16)}), "outside sRGB"));
  BOOST_TEST(write_all(folder / "a.png", {{require(Raster::create(lab16, 2, 1))}}).empty());
  BOOST_TEST(samples_of(pages_in(folder / "a.png")[0].pixels()) == Octets(12, 0xFF));
  BOOST_TEST(write_all(folder / "a.pbm", {{in_rgb8(noise(bilevel).pixels())}}).empty());
  BOOST_TEST(as_text(file_of("a.ppm", require(read_all(octets_of("P1 2 1 10"))))) ==
             std::string_view("P6\n2 1\n255\n\0\0\0\xFF\xFF\xFF", 17));
}

BOOST_AUTO_TEST_CASE(square_pixels_repeat_rows) {
  Page page = noise(bilevel);
  page.edit_pixels().set_density({204, 98});
  const Raster square = raster_in(file_of("a.png", {page}, {.square_pixels = true}));
  BOOST_TEST((square.height() == 42 && square.density() == Density{204, 196}));
  BOOST_TEST(std::ranges::equal(square.row(41), page.pixels().row(20)));
  BOOST_TEST(raster_in(file_of("a.t43", {page})).height() == 42U);
}

BOOST_AUTO_TEST_CASE(a_number_in_the_name_gives_each_page_a_file) {
  const test::ScratchFolder folder;
  write_all(folder / "100%-%03d.png", {noise(grey8), noise(rgb8)});
  write_all(folder / "p%d.tif", {noise(grey8), noise(rgb8)});
  BOOST_TEST(names_in(folder) == (Names{"100%-001.png", "100%-002.png", "p1.tif", "p2.tif"}));
  BOOST_TEST(pages_in(folder / "p2.tif").at(0).pixels().same_pixels(noise(rgb8).pixels()));
}

BOOST_AUTO_TEST_CASE(unforeseen_pages_go_beside_the_first_and_replace_nothing) {
  const test::ScratchFolder folder;
  test::write_file(folder / "a-2.png", as_octets("mine"));
  BOOST_TEST(mentions(write_all(folder / "a.png", {noise(grey8), noise(rgb8), noise(bilevel)}), "beside"));
  BOOST_TEST(names_in(folder) == (Names{"a-2.1.png", "a-2.png", "a-3.png", "a.png"}));
  BOOST_TEST(as_text(test::read_file(folder / "a-2.png")) == "mine");
}

BOOST_AUTO_TEST_CASE(a_name_that_cannot_serve_is_refused_before_any_page) {
  const test::ScratchFolder folder;
  fs::create_directory(folder / "folder.pdf");
  BOOST_TEST(
      fails_with(open_writer(folder / "a.png", {.expected_pages = 2}), ErrorKind::invalid_argument, "%d"));
  BOOST_TEST(
      fails_with(open_writer(folder / "a.doc"), ErrorKind::invalid_argument, "a.doc: the name must end in"));
  BOOST_TEST(fails_with(open_writer(folder / "none/a.pdf"), ErrorKind::io, "no such file"));
  BOOST_TEST(fails_with(open_writer(folder / "folder.pdf"), ErrorKind::io, "not a regular file"));
}

BOOST_AUTO_TEST_CASE(an_existing_file_stands_until_there_is_a_page_for_it) {
  const test::ScratchFolder folder;
  test::write_file(folder / "old.pdf", as_octets("mine"));
  fs::permissions(folder / "old.pdf", fs::perms::owner_read | fs::perms::owner_write);
  fs::create_symlink("old.pdf", folder / "link.pdf");
  BOOST_TEST(require(require(open_writer(folder / "link.pdf"))->finish()).empty());
  const auto writer = require(open_writer(folder / "link.pdf"));
  BOOST_TEST(fails_with(add_with_room(*writer, noise(rgb8), 500), ErrorKind::io, "link.pdf: cannot write"));
  BOOST_TEST(as_text(test::read_file(folder / "old.pdf")) == "mine");
  BOOST_TEST(names_in(folder) == (Names{"link.pdf", "old.pdf"}));
  require(writer->add(noise(rgb8)));
  BOOST_TEST(pages_in(folder / "old.pdf").size() == 1U);
  BOOST_TEST(
      (fs::status(folder / "old.pdf").permissions() == (fs::perms::owner_read | fs::perms::owner_write)));
}

BOOST_AUTO_TEST_CASE(a_full_disk_is_an_error_that_leaves_earlier_pages_as_they_were) {
  const test::ScratchFolder folder;
  for (const char* name : {"a.pdf", "a.tif", "a.pnm"}) {
    const auto writer = require(open_writer(folder / name));
    require(writer->add(noise(rgb8)));
    const Octets before = test::read_file(folder / name);
    for (std::size_t room = 0; room < 2300; room += 111) {
      BOOST_TEST(fails_with(add_with_room(*writer, noise(rgb8), before.size() + room), ErrorKind::io,
                            "page 2: cannot write"));
      BOOST_TEST((test::read_file(folder / name) == before));
    }
    require(writer->add(noise(rgb8, 5, 5)));
    const auto pages = pages_in(folder / name);
    BOOST_TEST((pages.size() == 2 && pages[1].pixels().same_pixels(noise(rgb8, 5, 5).pixels())), name);
  }
}

BOOST_AUTO_TEST_CASE(a_full_disk_leaves_a_t503_or_jbig2_file_its_earlier_pages) {
  const test::ScratchFolder folder;
  const Page first = noise(bilevel);
  for (const char* name : {"a.t503", "a.jb2"}) {
    const auto writer = require(open_writer(folder / name));
    require(writer->add(first));
    Page second = noise(bilevel, 64, 40);
    second.edit_pixels().set_density({300, 300});  // which lengthens a T.503 profile
    const std::size_t size = fs::file_size(folder / name);
    for (std::size_t room = 0; room < 300; room += 37) {
      BOOST_TEST(
          fails_with(add_with_room(*writer, second, size + room), ErrorKind::io, "page 2: cannot write"));
      BOOST_TEST(pages_in(folder / name).size() == 1U);
    }
    require(writer->add(second));
    BOOST_TEST((file_of("a.pbm", pages_in(folder / name)) == file_of("a.pbm", {first, second})), name);

    require(writer->finish());
    require(keep_first_pages(folder / name, 1, size));
    BOOST_TEST((file_of("a.pbm", pages_in(folder / name)) == file_of("a.pbm", {first})), name);
  }
  BOOST_TEST(names_in(folder) == (Names{"a.jb2", "a.t503"}));
}

BOOST_AUTO_TEST_CASE(confirmed_pages_open_after_the_writer_is_killed) {
  const test::ScratchFolder folder;
  for (int confirmed = 1; confirmed <= 3; ++confirmed) {
    for (const char* name : {"a.pdf", "a.tif"}) {
      kill_while_writing(folder / name, confirmed);
      BOOST_TEST(std::ssize(pages_in(folder / name)) >= confirmed);
    }
    run({"qpdf", "--check", folder / "a.pdf"});
    run({"tiffinfo", "-D", folder / "a.tif"});
  }
}

BOOST_AUTO_TEST_CASE(pages_over_the_limit_are_refused) {
  const test::ScratchFolder folder;
  const auto writer = require(open_writer(folder / "a.tif", {.limits = {.max_pages = 1}}));
  require(writer->add(noise(bilevel)));
  BOOST_TEST(fails_with(writer->add(noise(bilevel)), ErrorKind::over_limit, "pages"));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace huefax::document
