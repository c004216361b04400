package hackrf

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
	"unsafe"

	"github.com/sirencast/sirencast/internal/sys/textenc"
)

// Device is a board that is plugged in.
type Device struct {
	Serial   string // "" if it could not be read
	Name     string // such as "HackRF One"
	Firmware string
	Err      error // why it cannot be used now; then Name and Firmware are unknown
}

// Devices lists the boards that are plugged in. When there are none, the error
// says what to check.
func Devices() ([]Device, error) {
	return withList(func(l *library, list *deviceList, serials []string) ([]Device, error) {
		devices := make([]Device, len(serials))
		for i, serial := range serials {
			devices[i] = l.describe(list, i)
			devices[i].Serial = serial
		}
		return devices, nil
	})
}

func (l *library) describe(list *deviceList, i int) Device {
	var h handle
	if err := l.explain(l.deviceListOpen(list, int32(i), &h)); err != nil {
		return Device{Err: err}
	}
	defer l.close(h)
	var id uint8
	var version [256]byte
	if err := l.explain(cmp.Or(l.boardIDRead(h, &id), l.versionStringRead(h, &version[0], uint8(len(version)-1)))); err != nil {
		return Device{Err: err}
	}
	return Device{Name: l.boardIDName(int32(id)), Firmware: fromC(&version[0])}
}

// withList runs f on the library's list of boards, which is not empty.
func withList[T any](f func(l *library, list *deviceList, serials []string) (T, error)) (T, error) {
	var none T
	l, err := loaded()
	if err != nil {
		return none, err
	}
	return patiently(fmt.Errorf("cannot use a HackRF: %w", errSilent), func() (T, error) {
		l.opening.Lock()
		defer l.opening.Unlock()
		if s := l.init(); s != success {
			return none, fmt.Errorf("USB is not available (%s): a container or virtual machine needs the board passed through to it", l.errorName(s))
		}
		list := l.deviceList()
		if list == nil {
			return none, errNoBoard
		}
		defer l.deviceListFree(list)
		if list.count == 0 {
			return none, errNoBoard
		}
		var serials []string
		for _, serial := range unsafe.Slice(list.serials, list.count) {
			serials = append(serials, fromC(serial))
		}
		return f(l, list, serials)
	})
}

// patience is how long the library is waited for: it puts no time limit on what
// it asks of a board.
const patience = 3 * time.Second

// patiently returns what f does, or gives up on it and returns late.
func patiently[T any](late error, f func() (T, error)) (T, error) {
	var value, none T
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = f()
		done <- err
	}()
	// Counting ticks leaves out the time for which the process was suspended.
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	for range patience / pollInterval {
		select {
		case err := <-done:
			return value, err
		case <-ticker.C:
		}
	}
	return none, late
}

// fromC copies a C string, made safe for a terminal.
func fromC(p *byte) string {
	n := 0
	for p != nil && *(*byte)(unsafe.Add(unsafe.Pointer(p), n)) != 0 {
		n++
	}
	return textenc.Terminal(string(unsafe.Slice(p, n)))
}

// claim opens the board whose serial ends in suffix, or the first free one.
func claim(suffix string) (*board, error) {
	return withList(func(l *library, list *deviceList, serials []string) (*board, error) {
		indices, err := candidates(serials, suffix)
		for _, i := range indices {
			b := &board{lib: l, serial: serials[i]}
			problem := l.explain(l.deviceListOpen(list, int32(i), &b.handle))
			if problem == nil {
				// A program that was killed may have left it on, and only closing switches it off.
				l.close(b.handle)
				problem = notFound(serials, suffix)
				if matches(b.serial, suffix) {
					problem = l.explain(l.deviceListOpen(list, int32(i), &b.handle))
				}
			}
			if problem == nil {
				return b, nil
			}
			err = cmp.Or(err, b.named(problem))
		}
		return nil, err
	})
}

func matches(serial, suffix string) bool {
	return strings.HasSuffix(strings.ToLower(serial), strings.ToLower(suffix))
}

// candidates returns the boards to try. If none matches, they are those whose
// serials could not be read, since opening them tells why.
func candidates(serials []string, suffix string) ([]int, error) {
	var matching, unread []int
	for i, serial := range serials {
		if matches(serial, suffix) {
			matching = append(matching, i)
		} else if serial == "" {
			unread = append(unread, i)
		}
	}
	switch {
	case len(matching) > 1 && suffix != "":
		return nil, fmt.Errorf("several serial numbers end in %q (%s): give more digits", suffix, listed(serials))
	case len(matching) > 0:
		return matching, nil
	case len(unread) > 0:
		return unread, nil
	}
	return nil, notFound(serials, suffix)
}

func notFound(serials []string, suffix string) error {
	return fmt.Errorf("no HackRF has a serial number that ends in %q: choose from %s", suffix, listed(serials))
}

func listed(serials []string) string {
	short := slices.Clone(serials)
	for i, serial := range short {
		short[i] = cmp.Or(strings.TrimLeft(serial, "0"), "(unreadable)")
	}
	return strings.Join(short, ", ")
}
