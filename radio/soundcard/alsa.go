//go:build !darwin && !windows

package soundcard

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"syscall"
	"time"
	"unsafe"

	"github.com/ebitengine/purego"

	"github.com/sirencast/sirencast/internal/sys/dylib"
)

// choose returns the system for a device, and its id if no list is needed for that. A sound server
// holds the cards, so ALSA is used only without one, or by name.
func choose(device string) (_ system, id string) {
	if name, ok := strings.CutPrefix(device, "alsa:"); ok {
		return alsaSystem{}, cmp.Or(name, "default")
	}
	if strings.HasPrefix(device, "hw:") || strings.HasPrefix(device, "plughw:") {
		return alsaSystem{}, "plug" + strings.TrimPrefix(device, "plug") // which converts rates and channels
	}
	p, err := connectPulse(context.Background())
	if err == nil {
		p.close()
	} else if os.Getenv("PULSE_SERVER") == "" {
		return alsaSystem{}, ""
	}
	return pulseSystem{}, ""
}

// libasound holds its functions, by their names without "snd_".
type libasound struct {
	open        func(pcm *uintptr, name string, stream, mode int32) int32
	setParams   func(pcm uintptr, format, access int32, channels, rate uint32, resample int32, microseconds uint32) int32
	read, write func(pcm uintptr, samples *byte, frames uint) int
	wait        func(pcm uintptr, milliseconds int32) int32
	recover     func(pcm uintptr, err, silent int32) int32
	delay       func(pcm uintptr, frames *int) int32
	close       func(pcm uintptr) int32
	hints       func(card int32, kind string, hints ***byte) int32
	hint        func(hint *byte, key string) string
	freeHints   func(hints **byte) int32
	strerror    func(int32) string
	setHandler  func(uintptr) int32
}

var loadALSA = sync.OnceValues(func() (*libasound, error) {
	file, err := dylib.Open("snd_", "", "libasound.so.2")
	if err != nil {
		return nil, errors.New("there is neither a PulseAudio or PipeWire server nor ALSA's library; start one, or run `sudo apt install libasound2`")
	}
	l := new(libasound)
	dylib.Bind(file, &l.open, "pcm_open")
	dylib.Bind(file, &l.setParams, "pcm_set_params")
	dylib.Bind(file, &l.read, "pcm_readi")
	dylib.Bind(file, &l.write, "pcm_writei")
	dylib.Bind(file, &l.wait, "pcm_wait")
	dylib.Bind(file, &l.recover, "pcm_recover")
	dylib.Bind(file, &l.delay, "pcm_delay")
	dylib.Bind(file, &l.close, "pcm_close")
	dylib.Bind(file, &l.hints, "device_name_hint")
	dylib.Bind(file, &l.hint, "device_name_get_hint")
	dylib.Bind(file, &l.freeHints, "device_name_free_hint")
	dylib.Bind(file, &l.strerror, "strerror")
	dylib.Bind(file, &l.setHandler, "lib_error_set_handler")
	if file.Missing != "" {
		return nil, fmt.Errorf("ALSA's library lacks snd_%s; install a newer one", file.Missing)
	}
	l.setHandler(purego.NewCallback(func() {})) // it would print pages about a missing card
	return l, nil
})

func (l *libasound) explain(code int32) error {
	switch syscall.Errno(-code) {
	case syscall.EBUSY:
		return errors.New("another program is using it; close that, or leave the choice to the sound server with --radio audio")
	case syscall.ENOENT, syscall.ENODEV:
		return errors.New("it is not there; see that it is plugged in, and what `sirencast devices` lists")
	case syscall.EACCES:
		return errors.New("permission denied; add yourself to the group audio")
	}
	return errors.New(l.strerror(code))
}

type alsaSystem struct{}

func (alsaSystem) cards() (cards []card, err error) {
	l, err := loadALSA()
	var hints **byte
	if err != nil || l.hints(-1, "pcm", &hints) < 0 {
		return nil, err
	}
	defer l.freeHints(hints)
	for at := hints; *at != nil; at = (**byte)(unsafe.Add(unsafe.Pointer(at), unsafe.Sizeof(at))) {
		if id, only := l.hint(*at, "NAME"), l.hint(*at, "IOID"); strings.HasPrefix(id, "plughw:") {
			name, _, _ := strings.Cut(l.hint(*at, "DESC"), "\n")
			cards = append(cards, card{id, name, only != "Input", only != "Output"})
		}
	}
	return cards, nil
}

// alsaStream never blocks for long, so that it can be cancelled.
type alsaStream struct {
	lib    *libasound
	ctx    context.Context
	pcm    uintptr
	rate   int
	buffer []byte
}

const alsaPlayback, alsaCapture = 0, 1

func openALSA(ctx context.Context, id string, direction int32, rate int) (*alsaStream, error) {
	const nonBlocking, s16LE, interleaved, microseconds = 1, 2, 3, 250_000
	l, err := loadALSA()
	if err != nil {
		return nil, err
	}
	s := &alsaStream{lib: l, ctx: ctx, rate: rate, buffer: make([]byte, rate/20*4)}
	if code := l.open(&s.pcm, cmp.Or(id, "default"), direction, nonBlocking); code == -int32(syscall.EINVAL) { // as for a card that is not there
		return nil, l.explain(-int32(syscall.ENOENT))
	} else if code < 0 {
		return nil, l.explain(code)
	}
	if code := l.setParams(s.pcm, s16LE, interleaved, uint32(1+direction), uint32(rate), 1, microseconds); code < 0 {
		s.close()
		return nil, fmt.Errorf("it refuses a rate of %d; try --rate 48k (%w)", rate, l.explain(code))
	}
	return s, nil
}

func (alsaSystem) play(ctx context.Context, id string, rate int) (player, error) {
	return openALSA(ctx, id, alsaPlayback, rate)
}

func (alsaSystem) record(ctx context.Context, id string, rate int) (recorder, error) {
	return openALSA(ctx, id, alsaCapture, rate)
}

// transfer returns how many frames a call moved, once it has moved any.
func (s *alsaStream) transfer(call func(uintptr, *byte, uint) int, samples []byte, frameBytes int) (frames int, broke bool, err error) {
	for s.ctx.Err() == nil {
		switch n := call(s.pcm, &samples[0], uint(len(samples)/frameBytes)); {
		case n > 0:
			return n, broke, nil
		case n == 0 || n == -int(syscall.EAGAIN):
			s.lib.wait(s.pcm, 100)
		case s.lib.recover(s.pcm, int32(n), 1) < 0:
			return 0, broke, s.lib.explain(int32(n))
		default:
			broke = true
		}
	}
	return 0, broke, context.Cause(s.ctx)
}

func (s *alsaStream) write(samples []byte) error {
	for len(samples) > 0 {
		n, _, err := s.transfer(s.lib.write, samples, 2)
		if err != nil {
			return err
		}
		samples = samples[2*n:]
	}
	return nil
}

func (s *alsaStream) read() ([]byte, bool, error) {
	n, lost, err := s.transfer(s.lib.read, s.buffer, 4)
	return s.buffer[:4*n], lost, err
}

func (s *alsaStream) drain() error {
	// A card takes whole periods, and starts only when its buffer is full.
	padding := s.rate / 4
	if err := s.write(make([]byte, 2*padding)); err != nil {
		return err
	}
	var frames int
	s.lib.delay(s.pcm, &frames)
	select {
	case <-time.After(time.Duration(frames-padding)*time.Second/time.Duration(s.rate) + 20*time.Millisecond):
	case <-s.ctx.Done():
	}
	return nil
}

func (s *alsaStream) close() { s.lib.close(s.pcm) }
