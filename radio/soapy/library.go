package soapy

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"

	"github.com/sirencast/sirencast/internal/sys/dylib"
	"github.com/sirencast/sirencast/radio"
)

// Environment variables: the library's file, and a list of the only modules to load.
const libraryVariable, modulesVariable = "LIBSOAPYSDR", "SOAPY_MODULES"

type (
	handle    uintptr // a SoapySDRDevice*
	stream    uintptr
	direction int32
)

const sending, receiving direction = 0, 1

// kwargs is a SoapySDRKwargs.
type kwargs struct {
	size         uint
	keys, values **byte
}

// library holds the functions of SoapySDR 0.8.
type library struct {
	abi          func() string
	free         func(unsafe.Pointer)
	clearStrings func(***byte, uint)
	clearKwargs  func(*kwargs, uint)
	onLog        func(uintptr)
	loadModule   func(string) string
	listModules  func(*uint) **byte
	lastError    func() string
	enumerate    func(string, *uint) *kwargs
	make         func(string) handle
	unmake       func(handle) int32
	channels     func(handle, direction) uint
	writeSetting func(handle, string, string) int32
	antennas     func(handle, direction, uint, *uint) **byte
	setAntenna   func(handle, direction, uint, string) int32
	gains        func(handle, direction, uint, *uint) **byte
	setGain      func(handle, direction, uint, string, float64) int32
	setAllGains  func(handle, direction, uint, float64) int32
	setGainMode  func(handle, direction, uint, bool) int32
	frequencies  func(handle, direction, uint, *uint) *radio.Range
	setFrequency func(handle, direction, uint, float64, *kwargs) int32
	rates        func(handle, direction, uint, *uint) *radio.Range
	rate         func(handle, direction, uint) float64
	setRate      func(handle, direction, uint, float64) int32
	setBandwidth func(handle, direction, uint, float64) int32
	setup        func(handle, direction, string, *uint, uint, *kwargs) stream
	closeStream  func(handle, stream) int32
	mtu          func(handle, stream) uint
	activate     func(handle, stream, int32, int64, uint) int32
	deactivate   func(handle, stream, int32, int64) int32
	read         func(h handle, s stream, buffers **complex64, n uint, flags *int32, timeNs *int64, timeoutUs int) int32
	write        func(h handle, s stream, buffers **complex64, n uint, flags *int32, timeNs int64, timeoutUs int) int32
	// gainRange is nil where purego cannot return a struct.
	gainRange func(handle, direction, uint, string) radio.Range
}

func libraryNames() (names []string, advice string) {
	switch runtime.GOOS {
	case "darwin":
		const name = "libSoapySDR.0.8.dylib"
		return []string{"/opt/homebrew/lib/" + name, "/usr/local/lib/" + name, "/opt/local/lib/" + name}, "run `brew install soapysdr`"
	case "windows":
		return []string{"SoapySDR.dll"}, "install radioconda or PothosSDR, and put its folder on PATH"
	}
	return []string{"libSoapySDR.so.0.8", "libSoapySDR.so.0.8-2", "libSoapySDR.so.0.8-3", "/usr/local/lib/libSoapySDR.so"}, "run `sudo apt install libsoapysdr0.8`"
}

var errNoLibrary = errors.New("SoapySDR 0.8 is not installed")

var load = sync.OnceValues(func() (*library, error) {
	names, advice := libraryNames()
	file, err := dylib.Open("SoapySDR", libraryVariable, names...)
	if err != nil {
		return nil, fmt.Errorf("%w: %s, or set %s to its file (%w)", errNoLibrary, advice, libraryVariable, err)
	}
	l := new(library)
	if dylib.Bind(file, &l.abi, "_getABIVersion"); file.Missing != "" || !strings.HasPrefix(l.abi(), "0.8") {
		return nil, fmt.Errorf("the SoapySDR library that was found is not of version 0.8: %s", advice)
	}
	if l.bind(file); file.Missing != "" {
		return nil, fmt.Errorf("the SoapySDR library lacks SoapySDR%s: %s", file.Missing, advice)
	}
	l.onLog(purego.NewCallback(func(level int32, message *byte) int {
		journal.add(level, dylib.String(message))
		return 0 // Windows has no callbacks without a result
	}))
	// Loading any keeps the library from loading all that it finds.
	for _, module := range filepath.SplitList(os.Getenv(modulesVariable)) {
		if complaint := l.loadModule(module); complaint != "" {
			return nil, fmt.Errorf("a module in %s does not load: %s", modulesVariable, complaint)
		}
	}
	return l, nil
})

func (l *library) bind(file *dylib.Library) {
	dylib.Bind(file, &l.free, "_free")
	dylib.Bind(file, &l.clearStrings, "Strings_clear")
	dylib.Bind(file, &l.clearKwargs, "KwargsList_clear")
	dylib.Bind(file, &l.onLog, "_registerLogHandler")
	dylib.Bind(file, &l.loadModule, "_loadModule")
	dylib.Bind(file, &l.listModules, "_listModules")
	dylib.Bind(file, &l.lastError, "Device_lastError")
	dylib.Bind(file, &l.enumerate, "Device_enumerateStrArgs")
	dylib.Bind(file, &l.make, "Device_makeStrArgs")
	dylib.Bind(file, &l.unmake, "Device_unmake")
	dylib.Bind(file, &l.channels, "Device_getNumChannels")
	dylib.Bind(file, &l.writeSetting, "Device_writeSetting")
	dylib.Bind(file, &l.antennas, "Device_listAntennas")
	dylib.Bind(file, &l.setAntenna, "Device_setAntenna")
	dylib.Bind(file, &l.gains, "Device_listGains")
	dylib.Bind(file, &l.setGain, "Device_setGainElement")
	dylib.Bind(file, &l.setAllGains, "Device_setGain")
	dylib.Bind(file, &l.setGainMode, "Device_setGainMode")
	dylib.Bind(file, &l.frequencies, "Device_getFrequencyRange")
	dylib.Bind(file, &l.setFrequency, "Device_setFrequency")
	dylib.Bind(file, &l.rates, "Device_getSampleRateRange")
	dylib.Bind(file, &l.rate, "Device_getSampleRate")
	dylib.Bind(file, &l.setRate, "Device_setSampleRate")
	dylib.Bind(file, &l.setBandwidth, "Device_setBandwidth")
	dylib.Bind(file, &l.setup, "Device_setupStream")
	dylib.Bind(file, &l.closeStream, "Device_closeStream")
	dylib.Bind(file, &l.mtu, "Device_getStreamMTU")
	dylib.Bind(file, &l.activate, "Device_activateStream")
	dylib.Bind(file, &l.deactivate, "Device_deactivateStream")
	dylib.Bind(file, &l.read, "Device_readStream")
	dylib.Bind(file, &l.write, "Device_writeStream")
	if runtime.GOOS != "windows" && (runtime.GOARCH == "amd64" || runtime.GOARCH == "arm64") {
		dylib.Bind(file, &l.gainRange, "Device_getGainElementRange")
	}
}

// strings copies and frees a list that a call returns.
func (l *library) strings(call func(*uint) **byte) (all []string) {
	var n uint
	list := call(&n)
	for _, s := range unsafe.Slice(list, n) {
		all = append(all, dylib.String(s))
	}
	l.clearStrings(&list, n)
	return all
}

func (l *library) ranges(call func(*uint) *radio.Range) []radio.Range {
	var n uint
	list := call(&n)
	defer l.free(unsafe.Pointer(list))
	return slices.Clone(unsafe.Slice(list, n))
}

// find returns what each device that fits some arguments says of itself.
func (l *library) find(args string) (found []map[string]string) {
	var n uint
	list := l.enumerate(args, &n)
	defer l.clearKwargs(list, n)
	for _, k := range unsafe.Slice(list, n) {
		pairs := map[string]string{}
		for i, key := range unsafe.Slice(k.keys, k.size) {
			pairs[dylib.String(key)] = dylib.String(unsafe.Slice(k.values, k.size)[i])
		}
		found = append(found, pairs)
	}
	return found
}

// log keeps the warnings and errors that drivers print, since many report a failure in no other way.
type log struct {
	mutex   sync.Mutex
	entries []entry
}

type entry struct {
	text  string
	grave bool
}

var journal log

func (l *log) add(level int32, text string) {
	const errorLevel, warningLevel, mostKept = 3, 4, 16
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if level <= warningLevel && len(l.entries) < mostKept {
		l.entries = append(l.entries, entry{strings.TrimSpace(text), level <= errorLevel})
	}
}

func (l *log) take() (entries []entry) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	entries, l.entries = l.entries, nil
	return entries
}
