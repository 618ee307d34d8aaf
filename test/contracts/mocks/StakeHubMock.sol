// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

/// @notice The election reads of BNB Smart Chain's `StakeHub`.
contract StakeHubMock {
    address[] private _validators;
    uint256[] private _powers;
    uint256 private _served;
    uint256 public maxElectedValidators;

    /// @param served Pages end here, which is a fault if there are more validators.
    constructor(address[] memory validators, uint256[] memory powers, uint256 elected, uint256 served) {
        (_validators, _powers, maxElectedValidators, _served) = (validators, powers, elected, served);
    }

    function getValidatorElectionInfo(
        uint256 offset,
        uint256 limit
    ) external view returns (address[] memory ids, uint256[] memory powers, bytes[] memory keys, uint256 length) {
        length = _validators.length;
        uint256 count = Math.min(limit == 0 ? length : limit, Math.saturatingSub(_served, offset));
        (ids, powers, keys) = (new address[](count), new uint256[](count), new bytes[](count));
        for (uint256 i = 0; i < count; ++i) {
            (ids[i], powers[i], keys[i]) = (_validators[offset + i], _powers[offset + i], new bytes(48));
        }
    }
}
