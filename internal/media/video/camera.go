package video

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/sys/ffmpeg"
)

// camera returns the device that name asks for; "" is the first camera.
func camera(name string) (device string, ok bool) {
	if name == "camera" {
		return "", true
	}
	if strings.HasPrefix(name, "/dev/video") {
		return name, true
	}
	return strings.CutPrefix(name, "camera:")
}

// startCamera asks for the size and the rate that are wanted, and then for less, until the
// camera agrees. Scaling and dropping frames do the rest.
func (s *Source) startCamera(ctx context.Context, o Options, system, device string) error {
	driver, name, err := findCamera(ctx, system, device)
	if err != nil {
		return err
	}
	for _, m := range cameraModes(o, system) {
		input, filtered := []string{"-fflags", "nobuffer", "-f", driver}, o
		if m.size != (image.Point{}) {
			input = append(input, "-video_size", fmt.Sprintf("%dx%d", m.size.X, m.size.Y))
		}
		if validRate(m.rate) {
			// AVFoundation reports its clock of 1 MHz as the rate, so that is never left to ffmpeg.
			input, filtered.Rate = append(input, "-framerate", fmt.Sprintf("%d/%d", m.rate.Frames, m.rate.Seconds)), cmp.Or(o.Rate, m.rate)
		}
		if err = s.startFFmpeg(ctx, filtered, 0, nil, append(input, "-i", name)); err == nil || s.child == nil || ctx.Err() != nil {
			break
		}
		s.child.Stop()
	}
	return err
}

// mode is what a camera is asked for. What is zero is left to it.
type mode struct {
	size image.Point
	rate codec.FrameRate
}

func cameraModes(o Options, system string) (modes []mode) {
	rates, sizes := []codec.FrameRate{o.Rate, {}}, []image.Point{{}}
	if system == "darwin" { // which refuses ffmpeg's default of 29.97
		rates = []codec.FrameRate{cmp.Or(o.Rate, RateOf(30)), RateOf(30), RateOf(25), RateOf(60), RateOf(15)}
	}
	if o.Size.X > 0 && o.Size.Y > 0 {
		sizes = []image.Point{o.Size, {}}
	}
	for _, rate := range rates {
		for _, size := range sizes {
			if m := (mode{size, rate}); !slices.Contains(modes, m) {
				modes = append(modes, m)
			}
		}
	}
	return modes
}

// findCamera returns ffmpeg's names for a system's cameras and for one of them. A device
// is a number from 0, which counts only cameras, or the system's own name for it.
func findCamera(ctx context.Context, system, device string) (driver, name string, err error) {
	device = cmp.Or(device, "0")
	number, err := strconv.ParseUint(device, 10, 8)
	numbered := err == nil
	switch err = nil; system {
	case "darwin":
		if numbered {
			device, err = listedCamera(ctx, "avfoundation", int(number))
		}
		return "avfoundation", device + ":none", err
	case "windows":
		if numbered {
			device, err = listedCamera(ctx, "dshow", int(number))
		}
		return "dshow", "video=" + device, err
	}
	if numbered {
		device = "/dev/video" + device
	}
	return "v4l2", device, nil
}

var (
	directShowCamera   = regexp.MustCompile(`"([^"\n]+)" \([^)\n]*video`)
	avFoundationDevice = regexp.MustCompile(`(?m)\] \[(\d+)\] (.*)$`)
	screenName         = regexp.MustCompile(`(?i)^capture screen \d|screen-capture`)
)

// listedCamera asks ffmpeg, since DirectShow has no numbers, and AVFoundation numbers the
// screens too.
func listedCamera(ctx context.Context, driver string, number int) (string, error) {
	list, err := ffmpeg.Devices(ctx, driver)
	if err != nil {
		return "", err
	}
	form := directShowCamera
	if driver == "avfoundation" {
		list, _, _ = strings.Cut(list, "AVFoundation audio devices")
		form = avFoundationDevice
	}
	cameras := slices.DeleteFunc(form.FindAllStringSubmatch(list, -1), func(m []string) bool { return screenName.MatchString(m[len(m)-1]) })
	if number >= len(cameras) {
		return "", errors.New("no such camera; plug one in, or name it as camera:NAME")
	}
	return cameras[number][1], nil
}
