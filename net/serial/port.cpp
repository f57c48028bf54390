#include "net/serial/port.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdlib>

namespace huefax::net {
namespace {

constexpr int serial_open_flags = O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC;
constexpr std::size_t most_unwritten_serial_octets = std::size_t{1} << 20;

std::optional<speed_t> speed_of(int baud) {
  constexpr std::array<std::pair<int, speed_t>, 5> speeds{
      {{19200, B19200}, {38400, B38400}, {57600, B57600}, {115200, B115200}, {230400, B230400}}};
  const auto* found = std::ranges::find(speeds, baud, &std::pair<int, speed_t>::first);
  return found == speeds.end() ? std::nullopt : std::optional(found->second);
}

Status lock_for_us(const os::Descriptor& file, const std::string& name) {
  if (flock(file.number(), LOCK_EX | LOCK_NB) == 0) {
    return {};
  }
  return errno == EWOULDBLOCK ? Error{ErrorKind::io, name + " is in use by another program"}
                              : os::last_error("cannot lock " + name);
}

std::string lock_path_of(const std::string& link) { return link + ".lock"; }

}  // namespace

Result<os::Descriptor> open_serial_port(const std::string& path, int baud, bool rts_cts) {
  const std::optional<speed_t> speed = speed_of(baud);
  if (!speed) {
    return Error{ErrorKind::invalid_argument,
                 "a serial port cannot run at " + std::to_string(baud) + " baud"};
  }
  os::Descriptor port(open(path.c_str(), serial_open_flags));
  if (!port.is_open()) {
    return os::last_error("cannot open " + path);
  }
  termios modes{};
  if (tcgetattr(port.number(), &modes) != 0) {
    return Error{ErrorKind::invalid_argument, path + " is not a serial port"};
  }
  if (const Status locked = lock_for_us(port, path); !locked) {
    return locked.error();
  }
  cfmakeraw(&modes);
  cfsetspeed(&modes, *speed);
  modes.c_iflag &= ~(IXOFF | IXANY);
  // CLOCAL, since a fax modem's carrier comes and goes all through a call.
  modes.c_cflag = (modes.c_cflag & ~(CRTSCTS | CSTOPB)) | CLOCAL | CREAD | HUPCL | (rts_cts ? CRTSCTS : 0);
  if (tcsetattr(port.number(), TCSANOW, &modes) != 0) {
    return os::last_error("cannot set up " + path);
  }
  tcflush(port.number(), TCIOFLUSH);
  return port;
}

void obey_xon_xoff(const os::Descriptor& port, bool execute) {
  termios modes{};
  if (tcgetattr(port.number(), &modes) == 0) {
    modes.c_iflag = execute ? modes.c_iflag | IXON : modes.c_iflag & ~IXON;
    tcsetattr(port.number(), TCSANOW, &modes);
  }
}

Result<std::unique_ptr<Pty>> Pty::create(const std::string& link) {
  if (struct stat facts{}; lstat(link.c_str(), &facts) == 0 && !S_ISLNK(facts.st_mode)) {
    return Error{ErrorKind::invalid_argument, link + " exists, and is not a link that we may replace"};
  }
  os::Descriptor master(posix_openpt(serial_open_flags));
  std::array<char, 64> slave{};
  termios modes{};
  if (!master.is_open() || grantpt(master.number()) != 0 || unlockpt(master.number()) != 0 ||
      ptsname_r(master.number(), slave.data(), slave.size()) != 0 ||
      tcgetattr(master.number(), &modes) != 0) {
    return os::last_error("cannot make a pseudo-terminal");
  }
  cfmakeraw(&modes);
  tcsetattr(master.number(), TCSANOW, &modes);

  // The lock tells a link that a crash has left from one that is in use.
  os::Descriptor lock(open(lock_path_of(link).c_str(), O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0644));
  if (!lock.is_open()) {
    return os::last_error("cannot create " + lock_path_of(link));
  }
  if (const Status locked = lock_for_us(lock, link); !locked) {
    return locked.error();
  }
  std::unique_ptr<Pty> pty(new Pty(std::move(master), std::move(lock), link));
  // The master shows a hang-up only once the slave has been open.
  pty->discard_unread();
  unlink(link.c_str());
  if (symlink(slave.data(), link.c_str()) != 0) {
    return os::last_error("cannot create " + link);
  }
  return pty;
}

Pty::Pty(os::Descriptor master, os::Descriptor lock, std::string link)
    : master_(std::move(master)), lock_(std::move(lock)), link_(std::move(link)) {}

Pty::~Pty() {
  unlink(link_.c_str());
  unlink(lock_path_of(link_).c_str());
}

bool Pty::has_user() const {
  pollfd state{.fd = master_.number(), .events = POLLIN};
  return poll(&state, 1, 0) == 0 || (state.revents & POLLIN) != 0;
}

void Pty::discard_unread() const {
  const os::Descriptor slave(ioctl(master_.number(), TIOCGPTPEER, serial_open_flags));
  tcflush(slave.number(), TCIFLUSH);
}

SerialStream::SerialStream(EventLoop& loop, const os::Descriptor& port, Handlers handlers)
    : port_(port.number()), handlers_(std::move(handlers)) {
  watch_.emplace(loop, port_, [this](Watch::Ready ready) { on_ready(ready); });
}

void SerialStream::write(OctetView octets) {
  if (watch_ && !octets.empty() && unwritten_.size() < most_unwritten_serial_octets) {
    append(unwritten_, octets);
    flush();
  }
}

void SerialStream::set_reading(bool reading) {
  if (watch_ && std::exchange(reading_, reading) != reading) {
    watch_->want({.read = reading_, .write = !unwritten_.empty()});
  }
}

void SerialStream::flush() {
  const ssize_t count = unwritten_.empty() ? 0 : ::write(port_, unwritten_.data(), unwritten_.size());
  if (count >= 0) {
    unwritten_.erase(unwritten_.begin(), unwritten_.begin() + count);
  } else if (errno != EAGAIN && errno != EINTR) {
    unwritten_.clear();  // reading will show that the port has gone
  }
  watch_->want({.read = reading_, .write = !unwritten_.empty()});
}

void SerialStream::on_ready(Watch::Ready ready) {
  if (ready.write) {
    flush();
  }
  if (!ready.read) {
    return;
  }
  std::array<std::uint8_t, 1024> buffer{};
  const ssize_t count = read(port_, buffer.data(), buffer.size());
  if (count > 0) {
    handlers_.read(OctetView(buffer).first(count));
  } else if (count == 0 || (errno != EAGAIN && errno != EINTR)) {
    watch_.reset();
    std::exchange(handlers_.closed, nullptr)();
  }
}

void SerialStream::wait(Duration timeout) {
  pollfd state{.fd = port_, .events = static_cast<short>(POLLIN | (unwritten_.empty() ? 0 : POLLOUT))};
  const auto milliseconds = std::chrono::ceil<std::chrono::milliseconds>(std::max(timeout, Duration::zero()));
  if (watch_ && poll(&state, 1, static_cast<int>(milliseconds.count())) > 0) {
    on_ready({.read = (state.revents & ~POLLOUT) != 0, .write = (state.revents & POLLOUT) != 0});
  }
}

}  // namespace huefax::net
