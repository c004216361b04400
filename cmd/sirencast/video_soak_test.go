//go:build linux

package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"image"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sirencast/sirencast/internal/dev/simboard"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/video"
)

// A frame's number is drawn along its top, as dark and light squares.
const numberBits, bitSide = 16, 16

func drawNumber(frame video.Planar, n int) {
	for y := range bitSide {
		for x := range numberBits * bitSide {
			frame.Row(0, y)[x] = byte(70 + 120*(n>>(x/bitSide)&1))
		}
	}
}

func readNumber(frame video.Planar) (n int) {
	for bit := range numberBits {
		n |= int(frame.Row(0, bitSide/2)[bit*bitSide+bitSide/2]>>7) << bit
	}
	return n
}

// familyMB returns the memory of a running command and its children.
func (b *background) familyMB() (sum float64) {
	children, _ := exec.CommandContext(b.shell.Context(), "ps", "-o", "rss=", "--ppid", fmt.Sprint(b.cmd.Process.Pid)).Output() // it fails if there are none
	for field := range strings.FieldsSeq(string(children)) {
		var kB float64
		_, _ = fmt.Sscan(field, &kB)
		sum += kB * 1024 / 1e6
	}
	return sum + b.residentMB()
}

// TestVideoSoak films a pan in real time, and times each frame from one board's tx to the other's rx.
// It needs a quiet machine. SIRENCAST_TEST_TX may hold more flags.
func TestVideoSoak(t *testing.T) {
	length, err := time.ParseDuration(os.Getenv("SIRENCAST_TEST_SOAK"))
	if err != nil {
		t.Skip("set SIRENCAST_TEST_SOAK to a time, such as 10m")
	}
	const interval, settling, parts = 40 * time.Millisecond, 125, 4
	size, total := image.Pt(352, 288), int(length/interval)
	photo := picture.Resize(testenv.Photo(t), size.Mul(2))
	var clip []video.Planar
	for i := range 100 {
		clip = append(clip, video.ToPlanar(testenv.Crop(photo, image.Rectangle{Max: size}.Add(image.Pt(3*max(i, 100-i), i))), size))
	}
	s, sim := withBoards(t, simboard.Options{SNR: 10, PPM: [2]float64{20, -20}})
	ctx, cancel := context.WithTimeout(t.Context(), length+time.Minute)
	defer cancel()
	prepare := func(line string) *background {
		usual := s.command(line + " --rate 2M") // whose time limit may be too short
		b := &background{shell: s, cmd: exec.CommandContext(ctx, usual.Path, usual.Args[1:]...)}
		b.cmd.Env, b.cmd.Stderr = s.env, &b.stderr
		return b
	}
	tx, rx := prepare("tx - "+os.Getenv("SIRENCAST_TEST_TX")+onFirst), prepare("rx -o -"+onSecond)
	camera, err := tx.cmd.StdinPipe()
	output, err2 := rx.cmd.StdoutPipe()
	s.check(cmp.Or(err, err2, rx.cmd.Start(), tx.cmd.Start()))
	sim.Boards[1].Await("the receiver", listening)
	start := time.Now()
	go func() {
		defer camera.Close()
		fmt.Fprintf(camera, "YUV4MPEG2 W%d H%d F25:1 C420jpeg\n", size.X, size.Y)
		for i := range total + settling {
			drawNumber(clip[i%len(clip)], i)
			time.Sleep(time.Until(start.Add(time.Duration(i) * interval)))
			fmt.Fprintf(camera, "FRAME\n%s", clip[i%len(clip)].Data)
		}
	}()

	var delays [parts][]time.Duration
	var memory [parts][2]float64
	screen, frame, frozen := bufio.NewReader(output), video.NewPlanar(size), 0
	_, err = screen.ReadString('\n')
	for n, before := 0, -1; n < total; before = n {
		_, err2 = screen.ReadString('\n')
		_, err3 := io.ReadFull(screen, frame.Data)
		s.check(cmp.Or(err, err2, err3))
		if n = readNumber(frame); n < settling || n >= total {
			continue
		} else if n == before {
			frozen++
			continue
		}
		part := n * parts / total
		delays[part] = append(delays[part], (time.Since(start) - time.Duration(n)*interval).Round(time.Millisecond))
		if n%125 == 0 {
			memory[part] = [2]float64{max(memory[part][0], tx.familyMB()), max(memory[part][1], rx.familyMB())}
		}
	}
	go io.Copy(io.Discard, screen) //nolint:errcheck // it ends with rx
	t.Logf("%s%s%d frames frozen", tx.wait().want(exitDone, "").stderr, rx.stop(syscall.SIGINT).want(exitDone, "").stderr, frozen)
	for part, d := range delays {
		slices.Sort(d)
		t.Logf("quarter %d: delay %v median, %v for 99%%, %v at most; MB of tx and rx, with ffmpeg: %.0f", part+1, d[len(d)/2], d[len(d)*99/100], d[len(d)-1], memory[part])
	}
	if first, last := delays[1], delays[parts-1]; last[len(last)/2] > first[len(first)/2]+interval {
		t.Error("the delay grows")
	}
	for end := range 2 {
		s.atLeast("the second quarter's memory over the last's", memory[1][end]/memory[parts-1][end], 0.8)
	}
}
