#!/bin/sh
# Usage: start.sh CONFIG_FOLDER SLACK_URL_FILE PROGRAM [FLAG...]
#
# Starts Alertmanager, without its Slack receivers while there is no URL for them. A receiver that
# always fails would hold up its group, and keep ended alerts in every later mail.
set -eu
folder=$1
# A file that cannot be read stops the start: Slack must not fall silent unnoticed.
slack_url=$(cat "$2")
shift 2

if [ -z "$slack_url" ]; then
    echo "There is no Slack URL, so nothing is sent to Slack." >&2
    rm -rf without-slack
    mkdir without-slack
    cp -R "$folder"/* without-slack
    # Drop each key slack_configs, with the list under it.
    awk '
        { indent = match($0, /[^ ]/); first = substr($0, indent, 1) }
        /^ *slack_configs:/ { key = indent; next }
        indent && first != "#" && (indent < key || indent == key && first != "-") { key = 0 }
        !key
    ' "$folder/alertmanager.yml" > without-slack/alertmanager.yml
    folder=without-slack
fi

exec "$@" --config.file="$folder/alertmanager.yml"
