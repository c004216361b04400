package hackrf

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync"

	"github.com/sirencast/sirencast/internal/sys/dylib"
)

// libraryVariable is the environment variable that names the library's file,
// for one that is not in a usual place.
const libraryVariable = "LIBHACKRF"

// handle is a hackrf_device*.
type handle uintptr

// status is an enum hackrf_error.
type status int32

const (
	success   status = 0
	streaming status = 1
	noBiasTee status = 1000 // ours
)

// transfer is a hackrf_transfer.
type transfer struct {
	_           handle
	buffer      *byte
	length      int32
	valid       int32
	receiver    uintptr
	transmitter uintptr
}

// deviceList is the start of a hackrf_device_list_t.
type deviceList struct {
	serials **byte // a serial is nil if the board could not be opened
	_, _    uintptr
	count   int32
}

// m0State is a hackrf_m0_state.
type m0State struct {
	_          [4]uint32
	shortfalls uint32
	_          [5]uint32
}

// library holds the functions of libhackrf, by their names without "hackrf_".
type library struct {
	// opening guards the library's count of open boards and its last USB error.
	opening sync.Mutex

	init              func() status
	errorName         func(status) string
	deviceList        func() *deviceList
	deviceListOpen    func(*deviceList, int32, *handle) status
	deviceListFree    func(*deviceList)
	close             func(handle) status
	boardIDRead       func(handle, *uint8) status
	boardIDName       func(int32) string
	versionStringRead func(handle, *byte, uint8) status

	setFreq                    func(handle, uint64) status
	setSampleRate              func(handle, float64) status
	setBasebandFilterBandwidth func(handle, uint32) status
	setTXVGAGain               func(handle, uint32) status
	setLNAGain                 func(handle, uint32) status
	setVGAGain                 func(handle, uint32) status
	setAmpEnable               func(handle, bool) status
	setAntennaEnable           func(handle, bool) status
	setHWSyncMode              func(handle, bool) status

	startRX       func(h handle, callback, context uintptr) status
	startTX       func(h handle, callback, context uintptr) status
	enableTXFlush func(h handle, callback, context uintptr) status
	isStreaming   func(handle) status
	getM0State    func(handle, *m0State) status
}

var loaded = sync.OnceValues(func() (*library, error) { return load(libraryVariable, libraryNames()) })

func libraryNames() []string {
	switch runtime.GOOS {
	case "darwin":
		const name = "libhackrf.0.dylib"
		return []string{"/opt/homebrew/lib/" + name, "/usr/local/lib/" + name, "/opt/local/lib/" + name}
	case "windows":
		return []string{"hackrf.dll", "hackrf-0.dll", "libhackrf.dll"}
	}
	return []string{"libhackrf.so.0", "/usr/local/lib/libhackrf.so.0"}
}

func load(variable string, names []string) (*library, error) {
	file, err := dylib.Open("hackrf_", variable, names...)
	if err != nil {
		return nil, fmt.Errorf("libhackrf is not installed: %s, or set %s to its file (%w)", installAdvice(), libraryVariable, err)
	}
	return bind(file)
}

func installAdvice() string {
	switch runtime.GOOS {
	case "darwin":
		return "run `brew install hackrf`"
	case "windows":
		return "put hackrf.dll and the DLLs that it needs (radioconda has them) beside sirencast.exe"
	}
	return "run `sudo apt install libhackrf0`, or install your system's hackrf package"
}

func bind(b *dylib.Library) (*library, error) {
	l := new(library)
	dylib.Bind(b, &l.init, "init")
	dylib.Bind(b, &l.errorName, "error_name")
	dylib.Bind(b, &l.deviceList, "device_list")
	dylib.Bind(b, &l.deviceListOpen, "device_list_open")
	dylib.Bind(b, &l.deviceListFree, "device_list_free")
	dylib.Bind(b, &l.close, "close")
	dylib.Bind(b, &l.boardIDRead, "board_id_read")
	dylib.Bind(b, &l.boardIDName, "board_id_name")
	dylib.Bind(b, &l.versionStringRead, "version_string_read")
	dylib.Bind(b, &l.setFreq, "set_freq")
	dylib.Bind(b, &l.setSampleRate, "set_sample_rate")
	dylib.Bind(b, &l.setBasebandFilterBandwidth, "set_baseband_filter_bandwidth")
	dylib.Bind(b, &l.setTXVGAGain, "set_txvga_gain")
	dylib.Bind(b, &l.setLNAGain, "set_lna_gain")
	dylib.Bind(b, &l.setVGAGain, "set_vga_gain")
	dylib.Bind(b, &l.setAmpEnable, "set_amp_enable")
	dylib.Bind(b, &l.setAntennaEnable, "set_antenna_enable")
	dylib.Bind(b, &l.setHWSyncMode, "set_hw_sync_mode")
	dylib.Bind(b, &l.startRX, "start_rx")
	dylib.Bind(b, &l.startTX, "start_tx")
	dylib.Bind(b, &l.enableTXFlush, "enable_tx_flush")
	dylib.Bind(b, &l.isStreaming, "is_streaming")
	dylib.Bind(b, &l.getM0State, "get_m0_state")
	if b.Missing != "" {
		return nil, fmt.Errorf("this libhackrf is too old (it has no hackrf_%s): install release 2022.09.1 or later", b.Missing)
	}
	return l, nil
}

// power sets the amplifier and the bias tee. A rad1o and a Jawbreaker have no bias tee, and
// refuse to hear of one.
func (l *library) power(h handle, amp, biasTee bool) status {
	s := l.setAmpEnable(h, amp)
	if l.setAntennaEnable(h, biasTee) != success && biasTee {
		return cmp.Or(s, noBiasTee)
	}
	return s
}

var (
	errNoBoard    = errors.New("no HackRF is connected: plug one in with a cable that carries data, and see that its USB light is on")
	errBusy       = errors.New("another program is using it; close that program (another sirencast, hackrf_transfer, gqrx, SDR++), or choose another board with --radio hackrf:SERIAL")
	errPermission = errors.New("you have no permission to use it; install the udev rule that comes with your system's hackrf package, run `sudo usermod -aG plugdev $USER`, log in again and replug the board")
	errUnplugged  = errors.New("it was unplugged, or its USB link failed; plug it in again, without a hub and with a short cable")
	errSilent     = errors.New("it has stopped answering and may still be on; press its RESET button or unplug it")
)

// explain turns a status into an error that names the cure. The library gives
// every USB failure one code, and tells them apart only in words.
func (l *library) explain(s status) error {
	if s == success {
		return nil
	}
	if s == noBiasTee {
		return errors.New("it has no bias tee; leave out --bias-tee")
	}
	words := l.errorName(s)
	denied := strings.Contains(words, "Access denied")
	switch {
	case strings.Contains(words, "busy"), denied && runtime.GOOS != "linux":
		return errBusy
	case denied:
		return errPermission
	case strings.Contains(words, "No such device"):
		return errUnplugged
	case strings.Contains(words, "not supported") && runtime.GOOS == "windows":
		return errors.New("it has no driver; install WinUSB for it with Zadig")
	}
	return fmt.Errorf("libhackrf says %q; replug the board, and check it with hackrf_info", words)
}
