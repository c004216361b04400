package dylib

import (
	"path/filepath"

	"golang.org/x/sys/windows"
)

// open has a DLL that is named by its path find those that it needs beside it.
// Windows does that only for a full path.
func open(name string) (uintptr, error) {
	var flags uintptr
	if full, err := filepath.Abs(name); err == nil && filepath.Base(name) != name {
		name, flags = full, windows.LOAD_WITH_ALTERED_SEARCH_PATH
	}
	file, err := windows.LoadLibraryEx(name, 0, flags)
	return uintptr(file), err
}

func symbol(file uintptr, name string) (uintptr, error) {
	return windows.GetProcAddress(windows.Handle(file), name)
}
