package video

import (
	"cmp"
	"context"
	"errors"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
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

// cameraInput returns ffmpeg's arguments for a camera on an operating system.
// A device is a number from 0, or the system's own name for it.
func cameraInput(ctx context.Context, system, device string) ([]string, error) {
	device = cmp.Or(device, "0")
	number, err := strconv.ParseUint(device, 10, 8)
	numbered := err == nil
	switch system {
	case "darwin":
		// AVFoundation refuses ffmpeg's default of 29.97; every camera offers 30.
		return []string{"-f", "avfoundation", "-framerate", "30", "-i", device + ":none"}, nil
	case "windows":
		if numbered {
			if device, err = directShowCamera(ctx, int(number)); err != nil {
				return nil, err
			}
		}
		return []string{"-f", "dshow", "-i", "video=" + device}, nil
	}
	if numbered {
		device = "/dev/video" + device
	}
	return []string{"-f", "v4l2", "-i", device}, nil
}

// directShowCamera returns the name of a camera, since DirectShow has no numbers.
func directShowCamera(ctx context.Context, number int) (string, error) {
	program, err := findFFmpeg()
	if err != nil {
		return "", err
	}
	// Listing always ends in failure, as there is no input.
	list, _ := exec.CommandContext(ctx, program, "-hide_banner", "-list_devices", "true", "-f", "dshow", "-i", "none").CombinedOutput()
	if names := listedCameras(string(list)); number < len(names) {
		return names[number], nil
	}
	return "", errors.New("no such camera; plug one in, or name it as camera:NAME")
}

var listedCamera = regexp.MustCompile(`"([^"\n]+)" \([^)\n]*video`)

func listedCameras(list string) (names []string) {
	for _, match := range listedCamera.FindAllStringSubmatch(list, -1) {
		names = append(names, match[1])
	}
	return names
}
