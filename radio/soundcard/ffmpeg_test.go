//go:build unix

package soundcard

import (
	"bytes"
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
)

// The stand-in prints lists in the form of ffmpeg's, keeps what it plays, and records its arguments.
const standIn = `#!/bin/sh
case "$*" in
*audiotoolbox*list_devices*) printf '%s\n' '[AudioToolbox @ 0x1] CoreAudio devices:' '[AudioToolbox @ 0x1] [0]           MacBook Speakers, BuiltInSpeakerDevice' '[AudioToolbox @ 0x1] [3]            USB Audio CODEC, AppleUSBAudioEngine:2' ;;
*list_devices*) printf '[AVFoundation indev @ 0x1] %s\n' 'AVFoundation video devices:' '[0] FaceTime HD Camera' 'AVFoundation audio devices:' '[0] USB Audio CODEC' ;;
*audiotoolbox*) { echo "$*"; cat; } >"${0%/*}/played" ;;
*) printf '%-1600s' "$*" ;;
esac
`

func TestFFmpegIsAskedForTheRightCards(t *testing.T) {
	folder := t.TempDir()
	testenv.Check(t, os.WriteFile(filepath.Join(folder, "ffmpeg"), []byte(standIn), 0o777))
	t.Setenv("PATH", folder+":"+os.Getenv("PATH"))
	const usb = "USB Audio CODEC"
	cards, err := ffmpegSystem{}.cards()
	if want := []card{{"MacBook Speakers", "MacBook Speakers", true, false}, {usb, usb, true, false}, {usb, usb, false, true}}; err != nil || !slices.Equal(cards, want) {
		t.Errorf("got %+v, %v", cards, err)
	}

	p, err := ffmpegSystem{}.play(t.Context(), usb, 8000)
	testenv.Check(t, err)
	defer p.close()
	testenv.Check(t, cmp.Or(p.write([]byte("samples!")), p.drain()))
	if played, _ := os.ReadFile(filepath.Join(folder, "played")); !bytes.Contains(played, []byte("-audio_device_index 3 -\nsamples!\x00")) {
		t.Errorf("played %.200q", played)
	}

	r, err := ffmpegSystem{}.record(t.Context(), usb, 8000)
	testenv.Check(t, err)
	defer r.close()
	if got, _, err := r.read(); err != nil || !strings.Contains(string(got), "-f avfoundation -i none:"+usb+" -ac 2 -ar 8000") {
		t.Errorf("recorded %.200q, %v", got, err)
	}
}
