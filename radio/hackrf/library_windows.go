package hackrf

import "syscall"

func libraryNames() []string { return []string{"hackrf.dll", "hackrf-0.dll", "libhackrf.dll"} }

func openLibrary(name string) (uintptr, error) {
	file, err := syscall.LoadLibrary(name)
	return uintptr(file), err
}

func findSymbol(file uintptr, name string) (uintptr, error) {
	return syscall.GetProcAddress(syscall.Handle(file), name)
}
