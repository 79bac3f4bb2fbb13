# Installs `signpost` and `signpost-peer` for this user, on Windows 10 or later.
#
# It takes the archive from its own folder if it is there, and otherwise downloads it. With
# SIGNPOST_BIN, it installs into that folder, and changes nothing else.

# The block keeps these settings out of the session that runs it with `iex`.
& {
    $ErrorActionPreference = 'Stop'
    # The progress bar of Windows PowerShell slows a download many times over.
    $ProgressPreference = 'SilentlyContinue'
    $version = '@version@'
    $releases = "@repository@/releases/download/v$version"
    # Windows on Arm runs this package too.
    $package = "signpost-$version-Windows-x86_64"

    function Get-ReleaseFile($name, $folder) {
        $file = Join-Path $folder $name
        if ($PSScriptRoot -and (Test-Path -LiteralPath (Join-Path $PSScriptRoot $name))) {
            Copy-Item -LiteralPath (Join-Path $PSScriptRoot $name) -Destination $file
        } else {
            Invoke-WebRequest -UseBasicParsing -Uri "$releases/$name" -OutFile $file
        }
        $file
    }

    function Add-ToPath($folder) {
        # It goes by the registry, since .NET's own setter would expand entries such as %USERPROFILE%.
        $key = Get-Item 'HKCU:\Environment'
        $entries = @($key.GetValue('Path', '', 'DoNotExpandEnvironmentNames') -split ';' -ne '')
        if ($entries -notcontains $folder) {
            Set-ItemProperty 'HKCU:\Environment' Path (($entries + $folder) -join ';') -Type ExpandString
            # That setter also tells the desktop to read the variables again.
            [Environment]::SetEnvironmentVariable('SIGNPOST_INSTALLING', '1', 'User')
            [Environment]::SetEnvironmentVariable('SIGNPOST_INSTALLING', [NullString]::Value, 'User')
        }
        if (($env:Path -split ';') -notcontains $folder) { $env:Path += ";$folder" }
    }

    $bin = if ($env:SIGNPOST_BIN) { $env:SIGNPOST_BIN } else { Join-Path $env:LOCALAPPDATA 'Programs\Signpost' }
    $work = (New-Item -ItemType Directory -Force (Join-Path $bin ".signpost-$PID")).FullName
    try {
        $archive = Get-ReleaseFile "$package.tar.gz" $work
        $expected = (Get-Content -Raw -LiteralPath (Get-ReleaseFile "$package.tar.gz.sha256" $work)).Split(' ')[0]
        if ((Get-FileHash -Algorithm SHA256 -LiteralPath $archive).Hash -ne $expected) {
            throw 'The archive does not have the hash that the release states. Nothing was installed. Download it again.'
        }
        # Git's tar would take the C: of a whole path for another machine.
        Push-Location -LiteralPath $work
        try { tar -xzf "$package.tar.gz" } finally { Pop-Location }
        if ($LASTEXITCODE -ne 0) { throw 'The archive could not be unpacked. Nothing was installed.' }
        foreach ($program in 'signpost-peer.exe', 'signpost.exe') {
            Move-Item -Force -LiteralPath (Join-Path (Join-Path $work $package) $program) (Join-Path $bin $program)
        }
    } finally {
        Remove-Item -Recurse -Force -LiteralPath $work
    }

    if (-not $env:SIGNPOST_BIN) { Add-ToPath $bin }
    "Installed Signpost $version in $bin."
    if (-not (Get-Command git -ErrorAction SilentlyContinue)) { 'Signpost also needs git: https://git-scm.com/downloads' }
}
